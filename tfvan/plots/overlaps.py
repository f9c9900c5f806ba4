"""The overlap distribution of a disorder average."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from tfvan.plots.style import band, finish, new_figure


def overlaps_figure(title: str, result: Mapping[str, Any]) -> Figure:
    """`title` is that of the first instance, whose seed gives way to the range of all."""
    first, *_, last = result["seeds"]
    figure = new_figure(re.sub(rf", seed {first}\b", f", seeds {first} to {last}", title))
    axes, keys = figure.subplots(), ("overlaps", "overlap_density", "overlap_density_error")
    q, density, error = (np.array(result[key]) for key in keys)
    band(axes, 0, f"mean of {len(result['seeds'])} instances", q, density, error)
    axes.set_ylim(bottom=0)
    finish(axes, "overlap q", "P(q)")
    return figure
