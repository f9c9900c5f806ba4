"""All that a run works out about a system's graph, each part once."""

import functools
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from tfvan.graphs.frontiers import Frontiers, find_frontiers
from tfvan.graphs.loops import mean_loop_sign
from tfvan.graphs.orders import sweep_order
from tfvan.graphs.symmetries import SymmetryGroup

T = TypeVar("T")

# With more bonds than this, a site or as a share of all pairs, nearly every frontier is complete.
_MAX_SPARSE_DEGREE = 32
_MAX_SPARSE_SHARE = 0.5
_MAX_LATTICE_DEGREE = 8


class Structure:
    """Searches that are made on first use, and kept.

    Args:
        n_sites: N.
        graph: [N, N], symmetric and nonzero where two sites interact. None: any two may.
        traits: [N]. A permutation that keeps these and the weights of `graph` keeps the energy.
            None: the graph does not tell the symmetries.
    """

    def __init__(
        self, n_sites: int, graph: sparse.csr_array | None, traits: np.ndarray | None
    ) -> None:
        self.n_sites, self.graph, self._traits = n_sites, graph, traits
        self._kept: dict[str, tuple[Hashable, Any]] = {}

    @property
    def is_sparse(self) -> bool:
        """Whether frontiers are worth finding. If not, each site reads all earlier ones."""
        most = min(_MAX_SPARSE_DEGREE, _MAX_SPARSE_SHARE * (self.n_sites - 1))
        return self.graph is not None and self.graph.nnz / self.n_sites <= most

    @functools.cached_property
    def symmetries(self) -> SymmetryGroup:
        return SymmetryGroup(self.n_sites, self.graph, self._traits)

    def permutations(self, limit: int, seed: int) -> np.ndarray:
        """As `symmetries.permutations`, with no search where only the identity is wanted."""
        if limit == 1:
            return np.arange(self.n_sites, dtype=np.int32)[None]
        return self.symmetries.permutations(limit, seed)

    @functools.cached_property
    def loop_sign(self) -> float:
        """As `mean_loop_sign`, but 0 if some site has more neighbours than in a simple lattice."""
        if self.graph is None or np.diff(self.graph.indptr).max() > _MAX_LATTICE_DEGREE:
            return 0.0
        return mean_loop_sign(self.graph)

    def frontiers(self, limit: int, swept: bool = False) -> Frontiers:
        """In the `sweep_order` if `swept`, and else in the reverse of the `elimination_order`."""

        def found() -> Frontiers:
            return find_frontiers(
                self.graph, limit, sweep_order(self.graph)[::-1] if swept else None
            )

        return self.once("frontiers", (limit, swept), found)

    def once(self, name: str, key: Hashable, compute: Callable[[], T]) -> T:
        """`compute()`, unless the last result of this `name` had the same `key`."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept[name] = key, compute()
        return self._kept[name][1]
