"""Shares, rates and distributions, with their intervals."""
