"""The course of a search for the ground state."""

from matplotlib.figure import Figure

from tfvan.plots.style import EXACT, finish, look, new_figure
from tfvan.training.history import History


def search_figure(title: str, history: History, lowest: float, exact: float | None) -> Figure:
    """`lowest` and `exact` are energies per spin."""
    figure = new_figure(title, height=5.4)
    above, below = figure.subplots(2, sharex=True)
    above.plot(history.step, history.energy, label="mean of the samples", **look(0, marker=""))
    above.axhline(lowest, label="lowest found", **look(1, marker="", linewidth=2))
    if exact is not None:
        above.axhline(exact, label="exact", **EXACT)
    below.plot(history.step, history.entropy, **look(0, marker=""))
    finish(above, "", "energy / N")
    finish(below, "training step", "entropy / N")
    return figure
