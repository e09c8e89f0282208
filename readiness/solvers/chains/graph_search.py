"""What follows from which jumps are possible: classes and reachable states."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from readiness.arrays import Array
from readiness.solvers.dense_or_sparse import Matrix


def classify(flows: Matrix) -> tuple[Array, Array]:
    """Each state's class, numbered by first appearance, and whether each class is closed."""
    graph = sparse.csr_array(flows)
    count, member = connected_components(graph, connection="strong")
    closed = np.ones(count, dtype=bool)
    if count > 1:
        member = pd.factorize(member)[0]
        sources, targets = (member[side] for side in graph.nonzero())
        closed[sources[sources != targets]] = False
    return member, closed


def reachable(flows: Matrix, sources: Array) -> Array:
    """A mask of the states that can be reached from the masked ones, these included."""
    graph = sparse.csr_array(flows)
    steps = dijkstra(graph, indices=np.flatnonzero(sources), unweighted=True, min_only=True)
    return np.asarray(np.isfinite(steps))
