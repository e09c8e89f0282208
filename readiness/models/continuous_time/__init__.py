"""Processes that stay a random time in each state, then move on."""
