"""Figures 3 to 6: the Hopfield and Sherrington-Kirkpatrick models."""

from collections.abc import Sequence

import numpy as np
from matplotlib.colors import Normalize

from tfvan.plots.ladder import BETA, draw_quantity, draw_relative_errors, relative_errors
from tfvan.plots.samples import draw_landscape
from tfvan.plots.style import finish, new_figure, series
from tfvan.plots.training import draw_loss, draw_variance
from tfvan.runs.folder import HISTORY, PREVIEW
from tfvan.training.history import History
from tools.figures.page import LABELS, Section, estimate, scientific
from tools.figures.runs import Run

_INVERSE_BASELINES = {
    "nmf": "NMF",
    "bethe": "Bethe",
    "tap": "TAP",
    "sessak_monasson": "Sessak-Monasson",
    "independent_pair": "independent pair",
}


def hopfield(runs: Sequence[Run]) -> Section:
    [run] = runs
    points = run.result["points"]
    previews = [(run.folder / point["folder"]).read_arrays(PREVIEW) for point in points]
    log_q = np.concatenate([preview["log_q"] for preview in previews])
    figure, scale = new_figure(_title(run), 9.0, 5.4), Normalize(log_q.min(), log_q.max())
    grid = figure.add_gridspec(2, len(points), height_ratios=(1.25, 1))
    table = [["β", "variational F / N", "relative error", "share of samples at +ξ¹, −ξ¹, +ξ², −ξ²"]]
    errors = relative_errors(points, "variational")[0]
    for column, (point, preview) in enumerate(zip(points, previews, strict=True)):
        solid = figure.add_subplot(grid[0, column], projection="3d", title=f"β = {point['beta']:g}")
        flat = figure.add_subplot(grid[1, column])
        colors = draw_landscape(flat, solid, preview["overlaps"], preview["log_q"], scale)
        shares = ", ".join(f"{share:.3f}" for share in point["diagnostics"]["mode_shares"])
        own = estimate(point["variational"]["free_energy"])
        table.append([f"{point['beta']:g}", own, scientific(errors[column]), shares])
    figure.colorbar(colors, ax=figure.axes, label="ln q", shrink=0.6, pad=0.06)
    caption = (
        f"The mean ln q of {len(previews[0]['log_q']):,} samples, by their overlaps with the two "
        "patterns. Below the transition at β = 1, the patterns and their mirrors are four modes."
    )
    return Section("hopfield", "The Hopfield landscape", figure, caption, table)


def sk(runs: Sequence[Run]) -> Section:
    points, methods = runs[0].result["points"], ("variational", "nmf", "bethe")
    figure = new_figure(_title(runs[0]), width=9.6)
    left, right = figure.subplots(1, 2)
    draw_quantity(
        left, [p for p in points if p["beta"] >= 0.5], "free_energy", methods, labels=LABELS
    )
    draw_relative_errors(right, points, methods, LABELS)
    errors = np.transpose([relative_errors(points, method)[0] for method in methods])
    table = [["β", "variational F / N", "exact", "relative error", "NMF", "Bethe"]]
    for point, row in zip(points, errors, strict=True):
        own, exact = point["variational"]["free_energy"], point["exact"]["free_energy"]
        table.append([f"{point['beta']:g}", estimate(own), f"{exact:.8f}", *map(scientific, row)])
    caption = (
        "The last three columns are relative errors, and are empty where a method did not "
        "converge. On its own instance, the paper's relative error is at most 2.1e-5."
    )
    return Section("sk", "Free energy of the SK model", figure, caption, table)


def inverse(runs: Sequence[Run]) -> Section:
    errors: dict[str, dict[float, float | None]] = {}
    for run in runs:
        methods, beta = run.result["methods"], run.result["beta"]
        for key, label in {"network": _network(run), **_INVERSE_BASELINES}.items():
            errors.setdefault(label, {})[beta] = methods[key].get("reconstruction_error")
    networks = list(dict.fromkeys(map(_network, reversed(runs))))
    labels, betas = [*networks, *_INVERSE_BASELINES.values()], sorted(errors[networks[0]])
    figure = new_figure("Inverse SK from exact correlations", width=8.0)
    axes = figure.subplots()
    for index, label in enumerate(labels):
        series(axes, index, label, betas, np.array([errors[label][b] for b in betas], float))
    axes.set(yscale="log", xticks=betas)
    finish(axes, BETA, r"error of the couplings $\Delta_J$", loc=2, bbox_to_anchor=(1, 1))
    table = [["method", *(f"β = {beta:g}" for beta in betas)]]
    table += [[label, *(scientific(errors[label][beta]) for beta in betas)] for label in labels]
    caption = (
        f"Δ_J for {runs[0].result['n_spins']} spins. Each network's result averages about "
        f"{runs[0].settings['eval_samples']:,} reweighted draws, whose noise sets a floor under "
        "Δ_J. All are tfvan's runs: the dense networks have the paper's shapes, but J moves by "
        "Newton steps. On its own instance the paper has 2.2e-3 to 3.1e-3 up to β = 1.8, and 0.17 "
        "at 2.2."
    )
    return Section("inverse", "The inverse SK problem", figure, caption, table)


def loss(runs: Sequence[Run]) -> Section:
    first = runs[0].result
    figure = new_figure(f"{_title(runs[0])}, β = {first['beta']:g}", 9.6, 5.2)
    columns = figure.subplots(2, len(runs), sharex="col", sharey="row").T
    table = [["network", "parameters", "samples", "F / N", "relative error", "final variance"]]
    # The first run has the widest band, and is drawn last to set the shared scale.
    for run, (above, below) in zip(runs[::-1], columns, strict=True):
        result, history = run.result, History(**run.folder.read_arrays(HISTORY))
        draw_loss(above, history, result["n_spins"], result["exact"]["free_energy"])
        draw_variance(below, history)
        above.set(title=_network(run), xlabel="")
        counts = (f"{result['training'][key]:,}" for key in ("parameters", "samples"))
        table.append([_network(run), *counts, estimate(result["variational"]["free_energy"])])
        error = relative_errors([result], "variational")[0][0]
        table[-1] += map(scientific, [error, result["diagnostics"]["reward_variance"]])
    caption = (
        "The loss of a sample is (E + ln q / β) / N. Its mean bounds the free energy from above, "
        "and its variance vanishes as q approaches the Boltzmann distribution."
    )
    return Section("loss", "The loss during training", figure, caption, table)


def _title(run: Run) -> str:
    return f"{run.result['system']}, N = {run.result['n_spins']}"


def _network(run: Run) -> str:
    if run.settings["net"] == "frontier":
        return "tfvan, default network"
    return f"tfvan, dense with depth {run.settings['depth']}"
