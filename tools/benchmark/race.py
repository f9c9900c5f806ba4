"""Default solves against the exact methods, and against Monte Carlo in the same CPU time."""

import functools
import math

from tfvan.estimators.estimate import Estimate
from tools.benchmark.contenders import AVERAGES
from tools.benchmark.timing import Table, measure

# The model, its size, and the rivals for ln Z.
_RACES = (
    ("ferromagnet", 64, ("annealing",)),
    ("3-state Potts", 16, ("annealing",)),
    ("XY", 16, ("annealing",)),
    ("random 3-SAT", 100, ("annealing",)),
    ("soft 3-SAT", 100, ("annealing",)),
    ("SK", 30, ("annealing", "tempering")),
    ("open 2D glass", 16, ("tempering",)),
    ("3D ±J glass", 6, ("tempering",)),
)
_FERROMAGNETS = (("ferromagnet", 64), ("3-state Potts", 16))


def race() -> Table:
    """ln Z in equal CPU time"""
    yield "system", "method", "CPU s", "ln Z", "doubts", "tfvan's lead"
    for name, size, rivals in _RACES:
        own = _solve(name, size)
        yield f"{name}, {size}", "tfvan", *_cells(own), ""
        for method in rivals:
            rival = measure(
                "contenders.monte_carlo", name=name, size=size, method=method, seconds=own["cpu"]
            )
            yield "", method, *_cells(rival), lead(own, rival, "error")
        if "log_z" in (exact := measure("contenders.exact", name=name, size=size)):
            yield "", "exact", exact["cpu"], f"{exact['log_z']:.6f}", "", ""


def averages() -> Table:
    """tfvan's lead over Swendsen-Wang chains, in equal CPU time"""
    yield "system", "tfvan, CPU s", "chains, CPU s", *AVERAGES
    for name, size in _FERROMAGNETS:
        own = _solve(name, size)
        rival = measure("contenders.cluster_chains", name=name, size=size, seconds=own["cpu"])
        leads = (lead(own, rival, key) for key in AVERAGES)
        yield f"{name}, {size}", round(own["cpu"]), round(rival["cpu"]), *leads


@functools.cache
def _solve(name: str, size: int) -> dict[str, float]:
    return measure("contenders.solve", name=name, size=size)


def _cells(facts: dict[str, float]) -> tuple[object, ...]:
    return round(facts["cpu"]), Estimate(facts["log_z"], facts["error"]), int(facts["doubts"]) or ""


def lead(own: dict[str, float], rival: dict[str, float], key: str) -> float:
    """The ratio of the errors, scaled to exactly equal time as 1 / √time."""
    return rival[key] / own[key] * math.sqrt(rival["cpu"] / own["cpu"])
