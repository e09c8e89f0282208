"""Processes that stay a random time in each state, then jump."""
