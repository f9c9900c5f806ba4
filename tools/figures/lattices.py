"""Figures 1, 2 and 7: the square and triangular lattices."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from scipy.optimize import minimize_scalar

from tfvan import baselines, systems
from tfvan.plots.ladder import (
    BETA,
    QUANTITIES,
    betas_of,
    draw_quantity,
    draw_relative_errors,
    relative_errors,
    values,
)
from tfvan.plots.style import EXACT, finish, look, new_figure, series
from tools.figures.page import LABELS, Section, estimate, scientific
from tools.figures.peaks import extrapolate, peak
from tools.figures.runs import Run

WANNIER = 0.323066
ONSAGER = math.log(1 + math.sqrt(2)) / 2
# The paper's relative errors on 16×16, and its triangular entropies at β = 5 by L.
_PAPER_BETAS = tuple(k / 10 for k in range(1, 11))
_PAPER = {
    "paper, conv": (4.2e-6, 5.1e-5, 2.4e-4, 6.2e-4, 8.2e-5, 2.0e-5, 7.4e-6, 1.1e-6, 3.8e-7, 3.2e-7),
    "paper, dense": (
        6.1e-5,
        2.2e-4,
        3.6e-4,
        4.8e-4,
        1.6e-4,
        7.5e-5,
        1.3e-4,
        7.3e-5,
        2.3e-5,
        6.3e-6,
    ),
}
_PAPER_ENTROPY = {4: 0.2333, 6: 0.3396, 8: 0.3015, 10: 0.2965, 12: 0.32, 14: 0.3104, 16: 0.3085}


def square(runs: Sequence[Run]) -> Section:
    points, methods = runs[0].result["points"], ("variational", "nmf", "bethe")
    figure = new_figure(runs[0].result["system"], width=9.6)
    left, right = figure.subplots(1, 2, width_ratios=(1, 1.1))
    # F diverges as β → 0, which would squeeze the methods into one line.
    draw_quantity(
        left, [p for p in points if p["beta"] >= 0.3], "free_energy", methods, labels=LABELS
    )
    draw_relative_errors(right, points, methods, LABELS)
    for index, (label, errors) in enumerate(_PAPER.items(), 6):
        series(right, index, label, _PAPER_BETAS, errors)
    right.set_ylim(bottom=min(right.get_ylim()[0], 1e-7))
    right.legend(fontsize="small", handlelength=3, loc="upper left", bbox_to_anchor=(1, 1))

    ours = [relative_errors(points, method)[0] for method in methods]
    table = [["β", "variational F / N", "exact", "relative error", *_PAPER, "NMF", "Bethe"]]
    for point, (own, *others) in zip(points, np.transpose(ours), strict=True):
        beta, exact = point["beta"], point["exact"]["free_energy"]
        paper = [dict(zip(_PAPER_BETAS, row, strict=True)).get(beta) for row in _PAPER.values()]
        table.append([f"{beta:g}", estimate(point["variational"]["free_energy"]), f"{exact:.8f}"])
        table[-1] += map(scientific, [own, *paper, *others])
    caption = (
        "The variational free energy, with no reweighting. The last five columns are relative "
        "errors. A bar that reaches the bottom belongs to a result within its error of exact."
    )
    return Section("square", "Free energy of the square ferromagnet", figure, caption, table)


def triangular(runs: Sequence[Run]) -> Section:
    figure = new_figure("Periodic triangular antiferromagnet", width=9.6)
    left, right = figure.subplots(1, 2)
    sides, coldest = [_side(run) for run in runs], [run.result["points"][-1] for run in runs]
    for index, (side, run) in enumerate(zip(sides, runs, strict=True)):
        if side > 4:
            _draw_size(left, index, run, systems.triangular(side, J=-1.0), "entropy")
    for axes in (left, right):
        axes.axhline(WANNIER, color="0.4", linestyle="--", label=f"Wannier, {WANNIER}")
    # The sizes part only in the cold, and L = 4 would squeeze the others into one line.
    left.set(xlim=(1.3, 5.2), ylim=(0.31, 0.37))
    finish(left, BETA, "reweighted entropy / N", ncols=2)

    right.plot(sides, values(coldest, "exact", "entropy")[0], label="exact", **EXACT)
    for index, method in enumerate(("variational", "reweighted")):
        series(
            right, index, LABELS[method], sides, *values(coldest, method, "entropy"), linestyle=""
        )
    series(right, 2, "paper", sides, [_PAPER_ENTROPY[side] for side in sides], linestyle="")
    right.set_xticks(sides)
    finish(right, "side L", f"entropy / N at β = {coldest[0]['beta']:g}")

    table = [["L", "variational", "reweighted", "exact", "paper", "effective sample size"]]
    for side, point in zip(sides, coldest, strict=True):
        own = (estimate(point[method]["entropy"]) for method in ("variational", "reweighted"))
        exact, ess = point["exact"]["entropy"], point["diagnostics"]["ess"]
        table.append([str(side), *own, f"{exact:.7f}", f"{_PAPER_ENTROPY[side]:.4f}", f"{ess:.4f}"])
    caption = (
        "On the left, points are tfvan's and lines exact. Wannier's value is for the ground "
        "states of the infinite lattice. The table gives the entropy per spin at β = "
        f"{coldest[0]['beta']:g}. "
        "Where the effective sample size is small, the reweighted error bar may be too small."
    )
    return Section(
        "triangular", "Entropy of the triangular antiferromagnet", figure, caption, table
    )


def heat_capacity(runs: Sequence[Run]) -> Section:
    figure = new_figure("Periodic square ferromagnet", width=9.6)
    left, right = figure.subplots(1, 2)
    sides, peaks = [_side(run) for run in runs], [peak(run.result["points"]) for run in runs]
    table = [["L", "β at the peak", "exact", "relative error"]]
    for index, (side, run, found) in enumerate(zip(sides, runs, peaks, strict=True)):
        _draw_size(left, index, run, systems.square(side), "heat_capacity")
        table.append([str(side), str(found), *_compared(found.mean, _exact_peak(side))])
    finish(left, BETA, f"reweighted {QUANTITIES['heat_capacity']}")

    critical, x = extrapolate(sides, peaks), np.linspace(0, 1 / min(sides))
    table.append(["∞", str(critical), *_compared(critical.mean, ONSAGER)])
    right.axhline(ONSAGER, color="0.4", linestyle="--", label=f"Onsager, {ONSAGER:.6f}")
    series(right, 0, "fit", x, [extrapolate(sides, peaks, each).mean for each in x], marker="")
    means, errors = np.array([(each.mean, each.error) for each in peaks]).T
    series(right, 0, "peaks", 1 / np.array(sides), means, errors, linestyle="")
    series(right, 3, f"limit, {critical}", [0], [critical.mean], [critical.error], linestyle="")
    finish(right, "1 / L", "β at the peak", loc="lower left")
    caption = (
        "Lines on the left are exact. "
        "Each peak is that of one polynomial for ln Z, fitted to the reweighted ln Z, energy and "
        "heat capacity at the seven nearest points. Its degree is 2 + log₂ N, since a lower one "
        "shifts the narrow peak of a large lattice. The curve β_c + a / L + b / L² through the "
        f"three peaks gives the critical β = {critical}, where the error is statistical only."
    )
    return Section("heat-capacity", "Heat capacity and the critical point", figure, caption, table)


def _side(run: Run) -> int:
    return math.isqrt(run.result["n_spins"])


def _draw_size(axes: Axes, index: int, run: Run, system: systems.Ising, quantity: str) -> None:
    betas = betas_of(points := run.result["points"])
    fine = np.linspace(betas.min(), betas.max(), 120)
    exact = [getattr(baselines.exact(system, beta), quantity) for beta in fine]
    axes.plot(fine, exact, **look(index, marker=""))
    series(axes, index, None, betas, *values(points, "reweighted", quantity), linestyle="")
    axes.plot([], [], label=f"L = {_side(run)}", **look(index))


def _exact_peak(side: int) -> float:
    system = systems.square(side)
    found = minimize_scalar(lambda b: -baselines.exact(system, b).heat_capacity, bounds=(0.3, 0.6))
    return float(found.x)


def _compared(value: float, exact: float) -> tuple[str, str]:
    return f"{exact:.6f}", f"{abs(value / exact - 1):.2%}"
