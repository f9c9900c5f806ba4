"""Closed-form estimates of βJ and βh from magnetizations m and connected correlations C.

Below, L_i = 1 − m_i² is the variance of spin i.
"""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from tfvan.errors import InputError

# Probabilities and eigenvalues below this are rounding errors on zero.
_ZERO = 1e-12

_Model = tuple[np.ndarray, np.ndarray]


@dataclasses.dataclass(frozen=True, eq=False)
class InverseFit:
    """`couplings` βJ [N, N] and `fields` βh [N], or None for both and a `reason`.

    `warning` says why a fit that exists should not be taken at face value.
    """

    couplings: np.ndarray | None
    fields: np.ndarray | None
    reason: str | None = None
    warning: str | None = None


class _NoSolutionError(Exception):
    """A formula has no finite real value for these moments."""


def inverse_baselines(magnetizations: ArrayLike, connected: ArrayLike) -> dict[str, InverseFit]:
    """Fits under "nmf", "independent_pair", "sessak_monasson", "bethe" and "tap".

    Args:
        magnetizations: <s_i>, [N].
        connected: <s_i s_j> − <s_i><s_j>, [N, N], with 1 − <s_i>² on the diagonal.
    """
    m, C = np.asarray(magnetizations, dtype=float), np.asarray(connected, dtype=float)
    if m.ndim != 1 or not m.size or C.shape != m.shape * 2:
        raise InputError(f"moments must have shapes [N] and [N, N], not {m.shape} and {C.shape}")
    if not (np.isfinite(m).all() and np.isfinite(C).all()):
        raise InputError("the moments hold NaN or infinity")
    if (abs(m) >= 1 - _ZERO).any():
        reason = f"spin {abs(m).argmax()} never changes, so its field is infinite"
        return dict.fromkeys(_METHODS, InverseFit(None, None, reason))
    fits = {}
    for name, method in _METHODS.items():
        try:
            fits[name] = InverseFit(*method(m, (C + C.T) / 2))
        except _NoSolutionError as error:
            fits[name] = InverseFit(None, None, str(error))
    return fits


def reconstruction_error(J: Any, J_true: Any) -> float:
    """Δ_J = √(Σ_ij (J_ij − J_true_ij)²) / N, over both (i, j) and (j, i). Either may be sparse."""
    fit, truth = (x.toarray() if sparse.issparse(x) else np.asarray(x) for x in (J, J_true))
    if fit.ndim != 2 or fit.shape != truth.shape:
        raise InputError(f"couplings of shapes {fit.shape} and {truth.shape} cannot be compared")
    return float(np.linalg.norm(fit - truth)) / len(fit)


def _nmf(m: np.ndarray, C: np.ndarray) -> _Model:
    """J = −C⁻¹."""
    J = -_off_diagonal(_precision(C))
    return J, np.arctanh(m) - J @ m


def _tap(m: np.ndarray, C: np.ndarray) -> _Model:
    """The root of J + 2 m_i m_j J² = −C⁻¹ that becomes naive mean field at m = 0."""
    c = _off_diagonal(_precision(C))
    discriminant = 1 - 8 * np.outer(m, m) * c
    _require(discriminant >= 0, "the TAP equation has no real root")
    J = -2 * c / (1 + np.sqrt(discriminant))
    return J, np.arctanh(m) - J @ m + m * (J**2 @ (1 - m**2))


def _independent_pair(
    m: np.ndarray, C: np.ndarray, flaw: str = "one of the four joint states never occurs"
) -> _Model:
    """Each pair solved as if alone, from its probabilities ((1 + s m_i)(1 + s' m_j) + s s' C)/4."""
    logs = []
    for s, t in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        probability = (np.outer(1 + s * m, 1 + t * m) + s * t * C) / 4
        np.fill_diagonal(probability, 1.0)
        _require(probability > _ZERO, flaw)
        logs.append(np.log(probability) / 4)
    up_up, up_down, down_up, down_down = logs
    shifts = _off_diagonal(up_up + up_down - down_up - down_down - np.arctanh(m)[:, None])
    return up_up + down_down - (up_down + down_up), np.arctanh(m) + shifts.sum(axis=1)


def _sessak_monasson(m: np.ndarray, C: np.ndarray) -> _Model:
    """Independent pairs, plus the loop entropy ½ ln det(C/L), less the loops within each pair."""
    precision, L = _precision(C), 1 - m**2
    J, h = _independent_pair(m, C)
    c = _off_diagonal(C)
    within_pairs = c / (np.outer(L, L) - c**2)
    loops = -_off_diagonal(precision) - within_pairs
    reaction = precision.diagonal() - (1 + (c * within_pairs).sum(axis=1)) / L
    return J + loops, h - loops @ m + m * reaction


def _bethe(m: np.ndarray, C: np.ndarray) -> _Model:
    """Independent pairs, with the correlations Ĉ that solve C⁻¹ = −Ĉ / (L_i L_j − Ĉ²).

    At m = 0 this is J = −½ arcsinh(2 C⁻¹).
    """
    c, LL = _precision(C), np.outer(1 - m**2, 1 - m**2)
    pair_correlations = -2 * c * LL / (1 + np.sqrt(1 + 4 * LL * c**2))
    return _independent_pair(m, pair_correlations, "the Bethe equations have no real solution")


def _precision(C: np.ndarray) -> np.ndarray:
    values, vectors = np.linalg.eigh(C)
    if values[0] <= _ZERO * max(values[-1], 1.0):
        raise _NoSolutionError(
            "the correlation matrix is not positive definite, as happens with copied spins or "
            "fewer samples than spins"
        )
    scaled = vectors / np.sqrt(values)
    return scaled @ scaled.T


def _off_diagonal(matrix: np.ndarray) -> np.ndarray:
    return matrix - np.diag(matrix.diagonal())


def _require(holds: np.ndarray, flaw: str) -> None:
    if not holds.all():
        i, j = np.argwhere(~holds)[0]
        raise _NoSolutionError(f"{flaw} for spins {i} and {j}")


_METHODS: dict[str, Callable[[np.ndarray, np.ndarray], _Model]] = {
    "nmf": _nmf,
    "independent_pair": _independent_pair,
    "sessak_monasson": _sessak_monasson,
    "bethe": _bethe,
    "tap": _tap,
}
