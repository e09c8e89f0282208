"""Synthetic fleets that break the usual assumptions, and the report's claims scored on them.

`laws`, `simulator`, `exports` and `catalogue` share no code with the package.
"""
