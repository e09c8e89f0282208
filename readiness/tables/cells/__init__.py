"""From a table's cells to values: labels, numbers and times."""
