"""Synthetic fleets that break the usual assumptions, and the report's claims scored on them.

Only `claims` imports the package. `scores` makes the tables, which
`make bench JOBS=awkward` prints. Their totals are at the end of docs/methods.md.
"""
