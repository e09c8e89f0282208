"""Shares, rates and laws, with their intervals."""
