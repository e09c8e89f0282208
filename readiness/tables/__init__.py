"""A file to a table of cells, and a cell to a value. Nothing here knows a column's role."""
