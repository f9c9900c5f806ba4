"""Pairwise couplings and fields."""

import dataclasses
import functools
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tfvan.errors import InputError, check_finite, check_integer
from tfvan.systems.base import MAX_DENSE_SPINS, MAX_SPINS, System

# Above this share of nonzero entries, a dense product beats a sparse one.
_DENSE_SHARE = 0.1


@dataclasses.dataclass(frozen=True)
class Lattice:
    """Where the sites lie: site i is at `numpy.unravel_index(i, shape)`."""

    kind: str
    shape: tuple[int, ...]
    periodic: bool


class Ising(System):
    """E(s) = −Σ_{i<j} J_ij s_i s_j − Σ_i h_i s_i + offset.

    Args:
        J: [N, N], symmetric with a zero diagonal; dense or SciPy sparse.
        h: [N], or one number for all spins. Zero by default.
        offset: a constant added to every energy.
        labels: a name for each spin.
        name: a short description for tables and plots.

    Attributes:
        couplings: J in float64; a `scipy.sparse.csr_array` if it was given sparse.
        fields: h, [N] in float64.
        lattice: the geometry, for systems that a lattice builder made.
        patterns: [P, N], for the Hopfield model.
        is_max_cut: whether J = −w for the weights w of a max-cut problem.
    """

    def __init__(
        self,
        J: Any,
        h: ArrayLike | None = None,
        offset: float = 0.0,
        *,
        labels: Iterable[object] | None = None,
        name: str = "Ising model",
    ) -> None:
        self.couplings = _checked_couplings(J)
        super().__init__(self.couplings.shape[0], labels, name)
        self.fields = _checked_fields(h, self.n_spins)
        self.offset = check_finite("offset", offset)
        self.lattice: Lattice | None = None
        self.patterns: np.ndarray | None = None
        self.is_max_cut = False

    @functools.cached_property
    def graph(self) -> sparse.csr_array:
        """J as a sparse matrix with sorted indices and no stored zeros."""
        return sparse.csr_array(self.couplings)

    @property
    def n_bonds(self) -> int:
        return int(self.graph.nnz) // 2

    @property
    def has_fields(self) -> bool:
        return bool(self.fields.any())

    @functools.cached_property
    def matrix(self) -> Any:
        """J in whichever of the dense and sparse forms multiplies faster."""
        is_dense = self.graph.nnz > _DENSE_SHARE * self.n_spins**2
        return self.graph.toarray() if is_dense else self.graph

    def _energy(self, spins: np.ndarray) -> np.ndarray:
        s = np.ascontiguousarray(spins.T, dtype=np.float64)
        return self.offset - 0.5 * np.einsum("ib,ib->b", s, self.matrix @ s) - self.fields @ s


def _real_array(name: str, values: Any) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise InputError(f"{name} has rows of different lengths") from error
    if array.dtype.kind not in "biuf":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    if not np.isfinite(array).all():
        raise InputError(f"{name} holds NaN or infinity")
    return array


def _checked_couplings(J: Any) -> Any:
    is_sparse = sparse.issparse(J)
    J = J if is_sparse else _real_array("J", J)
    if J.ndim != 2 or J.shape[0] != J.shape[1]:
        raise InputError(f"J must be a square matrix, not of shape {J.shape}")
    if is_sparse:
        check_integer("the number of spins", J.shape[0], 1, MAX_SPINS)
        J = sparse.csr_array(J)
        _real_array("J", J.data)
    else:
        check_integer("the number of spins of a dense J", J.shape[0], 1, MAX_DENSE_SPINS)
    J = J.astype(np.float64)
    if J.diagonal().any():
        i = int(np.flatnonzero(J.diagonal())[0])
        raise InputError(f"J must have a zero diagonal, but J[{i}, {i}] = {J[i, i]:g}")
    asymmetry = abs(J - J.T)
    # The tolerance lets through the rounding of a float32 product.
    if asymmetry.max() > 1e-6 * abs(J).max():
        i, j = np.unravel_index(asymmetry.argmax(), J.shape)
        raise InputError(
            f"J must be symmetric, but J[{i}, {j}] = {J[i, j]:g} and J[{j}, {i}] = {J[j, i]:g}"
        )
    J = J / 2 + J.T / 2
    if is_sparse:
        J = sparse.csr_array(J)
        J.sum_duplicates()
        J.eliminate_zeros()
    return J


def _checked_fields(h: ArrayLike | None, n_spins: int) -> np.ndarray:
    fields = _real_array("h", 0.0 if h is None else h)
    if fields.shape not in ((), (n_spins,)):
        raise InputError(f"h must be one number or {n_spins} of them, not of shape {fields.shape}")
    return np.broadcast_to(fields, (n_spins,)).astype(np.float64)


def couplings_from_bonds(
    n_spins: int, first: ArrayLike, second: ArrayLike, weights: ArrayLike
) -> sparse.csr_array:
    """The symmetric J of bonds (first, second, weight), each listed once. Repeats add."""
    half = sparse.coo_array((weights, (first, second)), shape=(n_spins, n_spins), dtype=np.float64)
    return sparse.csr_array(half + half.T)
