"""Methods for Markov renewal equations, in which a sojourn may have any distribution."""
