"""Studies of a model or a system of parts, as words and figures."""
