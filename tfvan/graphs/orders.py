"""Site orders that keep the frontiers small."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

# How many starting sites are tried for the breadth-first numbering that breaks ties.
_STARTS = 8
# Past this many spins, ranking several orders by their exact fill costs more than it gains.
_MAX_RANKED_SPINS = 5_000


def elimination_order(graph: sparse.csr_array) -> np.ndarray:
    """The sites [N] in a minimum-degree order: summing them out in turn creates few new bonds.

    On a lattice this is close to recursive halving: first a checkerboard, last the cuts through
    the whole system. Only the pattern of `graph` matters. Ties are broken by a breadth-first
    numbering, so shuffled labels give an order as good as tidy ones.
    """
    n_spins = graph.shape[0]
    pattern = sparse.csr_array((np.ones(graph.nnz), graph.indices, graph.indptr), graph.shape)
    numberings = [csgraph.reverse_cuthill_mckee(pattern, symmetric_mode=True)]
    if n_spins > _MAX_RANKED_SPINS:
        return _minimum_degree(pattern, numberings[0], count_fill=False)[0]
    for start in np.unique(np.linspace(0, n_spins - 1, _STARTS).astype(int)):
        reached = csgraph.breadth_first_order(pattern, start, return_predecessors=False)
        numberings.append(np.r_[np.setdiff1d(np.arange(n_spins), reached), reached[::-1]])
    candidates = (_minimum_degree(pattern, each, count_fill=True) for each in numberings)
    return min(candidates, key=lambda candidate: candidate[1])[0]


def _minimum_degree(
    pattern: sparse.csr_array, numbering: np.ndarray, count_fill: bool
) -> tuple[np.ndarray, int]:
    """SuperLU's order and the size of its factor. SciPy offers the order only with a factor."""
    bonds = pattern[numbering][:, numbering]
    laplacian = sparse.csc_array(sparse.diags_array(bonds.sum(axis=1) + 0.01) - bonds)
    laplacian.indices = laplacian.indices.astype(np.intc)
    laplacian.indptr = laplacian.indptr.astype(np.intc)
    options = {
        "permc_spec": "MMD_AT_PLUS_A",
        "diag_pivot_thresh": 0.0,
        "options": {"SymmetricMode": True},
    }
    if count_fill:
        factor = linalg.splu(laplacian, **options)
    else:
        factor = linalg.spilu(laplacian, drop_tol=1.0, fill_factor=1, **options)
    return numbering[np.argsort(factor.perm_c)].astype(np.int64), int(factor.nnz)


def most_linked_order(graph: sparse.csr_array) -> np.ndarray:
    """Always the site with the most neighbours taken so far, which finishes a clique once begun."""
    links, order = np.zeros(graph.shape[0]), []
    for _ in links:
        order.append(site := int(links.argmax()))
        links[graph.indices[graph.indptr[site] : graph.indptr[site + 1]]] += 1
        links[site] = -np.inf
    return np.array(order)


def sweep_order(graph: sparse.csr_array) -> np.ndarray:
    """The sites [N] as one growing patch, row by row or in a spiral, whatever their labels.

    It starts at a site with the fewest neighbours. Next comes the one with the largest share of
    its neighbours taken, and of those the one nearest to the last step.
    """
    n_sites, degrees = graph.shape[0], np.maximum(np.diff(graph.indptr), 1)
    taken, touched, order = np.zeros(n_sites), -degrees, []
    for step in range(1, n_sites + 1):
        shares = taken / degrees
        order.append(site := int(np.where(shares == shares.max(), touched, -np.inf).argmax()))
        neighbours = graph.indices[graph.indptr[site] : graph.indptr[site + 1]]
        taken[neighbours] += 1
        taken[site], touched[neighbours] = -np.inf, step
    return np.array(order)
