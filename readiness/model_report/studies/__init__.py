"""What the report on a model works out: a file per question, and `Study` to hold them."""
