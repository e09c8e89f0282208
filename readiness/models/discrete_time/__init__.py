"""Chains that move in steps."""
