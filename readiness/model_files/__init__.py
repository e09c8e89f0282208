"""A model file to a model, and back; and what the report on such a model works out."""
