"""The training curve."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tfvan.plots.style import EXACT, finish, look, new_figure
from tfvan.training.history import History


def training_figure(
    title: str, history: History, n_spins: int, exact: float | None = None
) -> Figure:
    """`exact` is the free energy per spin at the final β."""
    figure = new_figure(title, height=5.4)
    above, below = figure.subplots(2, sharex=True)
    draw_loss(above, history, n_spins, exact)
    draw_variance(below, history)
    above.label_outer()
    return figure


def draw_loss(axes: Axes, history: History, n_spins: int, exact: float | None) -> None:
    """The mean of (E + ln q / β) / N, in a band of one standard deviation over the samples."""
    mean, spread = history.free_energy, history.reward_std / (history.beta * n_spins)
    low, high, style = mean - spread, mean + spread, look(0, marker="")
    band = {"color": style["color"], "alpha": 0.25, "linewidth": 0}
    axes.fill_between(history.step, low, high, label="± standard deviation", **band)
    axes.plot(history.step, mean, label="mean", **style)
    if exact is not None:
        axes.axhline(exact, label="exact", linestyle="--", **(EXACT | {"zorder": 3}))
    # F diverges as β → 0, so the steps at the final β set the scale.
    arrived = _has_arrived(history)
    ends = np.r_[low[arrived], high[arrived], [] if exact is None else exact]
    if (span := np.ptp(ends)) > 0:
        axes.set_ylim(ends.min() - 0.15 * span, ends.max() + 0.15 * span)
    axes.ticklabel_format(axis="y", useOffset=False)
    _shade_annealing(axes, history, "annealing")
    finish(axes, "training step", "free energy / N", loc="upper right")


def draw_variance(axes: Axes, history: History) -> None:
    variance = history.reward_std**2
    axes.plot(history.step, variance, **look(0, marker=""))
    if (variance > 0).any():
        axes.set_yscale("log", nonpositive="mask")
    _shade_annealing(axes, history, None)
    finish(axes, "training step", "variance of βE + ln q")


def _has_arrived(history: History) -> np.ndarray:
    return np.isclose(history.beta, history.beta[-1], rtol=1e-3, atol=0)


def _shade_annealing(axes: Axes, history: History, label: str | None) -> None:
    if (first := int(np.argmax(_has_arrived(history)))) > 0:
        axes.axvspan(0, history.step[first], color="0.94", zorder=0, label=label)
