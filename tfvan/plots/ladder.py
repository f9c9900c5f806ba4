"""Thermodynamics against β, from the `points` of a sweep's result.json."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfvan.plots.style import EXACT, band, finish, new_figure, series

Points = Sequence[Mapping[str, Any]]

# In the order of their looks.
METHODS = {
    "variational": "variational",
    "reweighted": "reweighted",
    "nmf": "NMF",
    "bethe": "Bethe",
    "tap": "TAP",
    "annealing": "annealing",
    "mini_buckets": "mini-buckets",
}
# These lie so close to the exact curve that a line would hide it.
_SAMPLED = ("variational", "reweighted", "annealing")
QUANTITIES = {
    "free_energy": "free energy / N",
    "entropy": "entropy / N",
    "heat_capacity": "heat capacity / N",
}
BETA = "inverse temperature β"


def betas_of(points: Points) -> np.ndarray:
    return np.array([point["beta"] for point in points])


def values(points: Points, method: str, quantity: str) -> tuple[np.ndarray, np.ndarray]:
    """Means and errors [points] of one method, or of "exact". NaN stands for the unknown."""
    pairs = []
    for point in points:
        result = point.get(method) or point.get("methods", {}).get(method) or {}
        mean, error = result.get(quantity), None
        if isinstance(mean, Mapping):
            mean, error = mean["mean"], mean["error"]
        elif quantity == "free_energy" and result.get("error") is not None:
            error = result["error"] / (point["beta"] * point["n_spins"])
        pairs.append((mean, error))
    means, errors = np.array(pairs, float).T
    return means, errors


def curve_of(curves: Mapping[str, Any], quantity: str) -> np.ndarray:
    """[3, G]: β, the means and the errors, from the `curves` of result.json."""
    return np.array([curves["beta"], curves[quantity]["mean"], curves[quantity]["error"]], float)


def relative_errors(points: Points, method: str) -> tuple[np.ndarray, np.ndarray]:
    """|F / F_exact − 1| [points], and its standard error."""
    exact = values(points, "exact", "free_energy")[0]
    means, errors = values(points, method, "free_energy")
    size = np.where(exact == 0, np.nan, abs(exact))
    return abs(means - exact) / size, errors / size


def free_energy_figure(title: str, points: Points) -> Figure:
    """With the relative errors beside it, where exact values are known."""
    has_errors = bool((relative_errors(points, "variational")[0] > 0).any())
    figure = new_figure(title, width=9.0 if has_errors else 6.0)
    left, *right = figure.subplots(1, 1 + has_errors, squeeze=False)[0]
    draw_quantity(left, points, "free_energy")
    for axes in right:
        draw_relative_errors(axes, points)
    return figure


def quantity_figure(
    title: str, points: Points, quantity: str, curves: Mapping[str, Any] | None = None
) -> Figure:
    figure = new_figure(title)
    axes = figure.subplots()
    if curves:
        band(axes, list(METHODS).index("reweighted"), "in between", *curve_of(curves, quantity))
    draw_quantity(axes, points, quantity, has_curve=bool(curves))
    return figure


def draw_quantity(
    axes: Axes,
    points: Points,
    quantity: str,
    methods: Sequence[str] = tuple(METHODS),
    has_curve: bool = False,
    labels: Mapping[str, str] = METHODS,
) -> None:
    betas, exact = betas_of(points), values(points, "exact", quantity)[0]
    has_exact = bool(np.isfinite(exact).any())
    # Straight lines from point to point would seem to contradict a curve.
    unjoined: dict[str, Any] = {"linestyle": ""} if has_curve else {}
    if has_exact:
        axes.plot(betas, exact, label="exact", marker=".", markersize=3, **EXACT, **unjoined)
    for method in methods:
        means, errors = values(points, method, quantity)
        bare = {"linestyle": ""} if (has_exact or has_curve) and method in _SAMPLED else {}
        _draw_method(axes, method, labels[method], betas, means, errors, **bare)
    finish(axes, BETA, QUANTITIES[quantity])


def draw_relative_errors(
    axes: Axes,
    points: Points,
    methods: Sequence[str] = tuple(METHODS),
    labels: Mapping[str, str] = METHODS,
) -> None:
    """A bar that reaches the bottom belongs to a result within its error of the exact one."""
    for method in methods:
        _draw_method(
            axes, method, labels[method], betas_of(points), *relative_errors(points, method)
        )
    found, errors = np.hstack([relative_errors(points, method) for method in methods])
    # An agreement far within the error is luck. It widens the scale, but only so far.
    sizes = np.fmax(found, errors / 1000)
    axes.set_yscale("log")
    axes.set_ylim(bottom=max(np.min(sizes[sizes > 0], initial=1.0), 1e-12) / 3)
    finish(axes, BETA, "relative error of the free energy", legend=False)


def _draw_method(
    axes: Axes,
    method: str,
    label: str,
    betas: np.ndarray,
    y: np.ndarray,
    errors: np.ndarray,
    **changes: Any,
) -> None:
    if np.isfinite(y).any():
        index, bars = list(METHODS).index(method), errors if np.isfinite(errors).any() else None
        series(axes, index, label, betas, y, bars, zorder=9 - index, **changes)
