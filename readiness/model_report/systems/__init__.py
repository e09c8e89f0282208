"""The report on a system of parts."""
