"""The classical methods side by side, from the `methods` of result.json."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from tfvan.plots.ladder import METHODS
from tfvan.plots.style import EXACT, finish, new_figure, series


def methods_figure(title: str, methods: Mapping[str, Mapping[str, Any]]) -> Figure:
    figure = new_figure(title, height=3.0)
    axes = figure.subplots()
    found = [name for name in METHODS if methods.get(name, {}).get("log_z") is not None]
    for row, name in enumerate(found):
        result, index = methods[name], list(METHODS).index(name)
        series(axes, index, None, [result["log_z"]], [row], xerr=result.get("error"))
    if (exact := methods["exact"]["log_z"]) is not None:
        axes.axvline(exact, label="exact", **EXACT)
    axes.set_yticks(range(len(found)), [METHODS[name] for name in found])
    axes.set_ylim(len(found) - 0.5, -0.5)
    finish(axes, "ln Z", "method")
    return figure
