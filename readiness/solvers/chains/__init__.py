"""Methods for Markov chains: their limits, their transients and their sample paths."""
