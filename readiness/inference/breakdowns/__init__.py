"""Readiness taken apart: by time, by cause, by group of units and by length of mission."""
