"""The mathematics: chains, semi-Markov and renewal processes, structures, repair teams."""

from readiness.moved import keep_paths

keep_paths(
    __name__,
    checks=["checks", "arrays"],
)
