"""Methods for Markov renewal equations, in which a stay may have any law."""
