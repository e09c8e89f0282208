"""Which column is which, from its name and its contents."""
