"""The mathematics: chains, semi-Markov and renewal processes, structures, repair teams."""
