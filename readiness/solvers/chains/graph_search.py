"""What follows from which jumps are possible: classes, reachable states and a narrow band."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, reverse_cuthill_mckee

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


def band_order(flows: Matrix) -> tuple[Array, int]:
    """An order of the states in which every jump is short, and the longest jump in it."""
    order = reverse_cuthill_mckee(flows)
    rank, cells = np.argsort(order), flows.tocoo()
    return order, int(abs(rank[cells.row] - rank[cells.col]).max(initial=1))


def without_hubs(flows: Matrix) -> Matrix:
    """Leave out the few states that very many lead to or from: they widen a band, but no LU."""
    links = np.diff(flows.indptr) + np.bincount(flows.indices, minlength=flows.shape[0])
    kept = np.flatnonzero(links <= 50 + 10 * np.median(links))
    return flows if len(kept) == len(links) else flows[kept][:, kept]
