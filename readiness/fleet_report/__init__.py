"""What was estimated from a log, as words and figures."""
