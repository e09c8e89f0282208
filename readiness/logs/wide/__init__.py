"""Sheets with a column per day or per unit."""
