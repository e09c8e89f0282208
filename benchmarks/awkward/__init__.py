"""Synthetic fleets that break the usual assumptions, and the report's claims scored on them.

Only `claims` imports the package. `scores` makes the table.
"""
