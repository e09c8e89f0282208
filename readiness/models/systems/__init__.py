"""Readiness of a whole from that of its parts: structures, fleets, teams and measures."""
