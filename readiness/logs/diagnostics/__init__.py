"""Signs in the rows that the answer could mislead, whichever the columns. Each is a caution."""
