"""The parts of the report on a model. Each takes a `Study`, and shows what it found."""
