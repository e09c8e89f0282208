"""Forecasts from the end of a log, and how well they did on its past."""
