"""The systems that the benchmark races and grows."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tfvan import systems


class Model(NamedTuple):
    """`build` takes a side or a number of sites. `tenfold` gives ten times the sites of `usual`."""

    build: Callable[[int], systems.System]
    beta: float
    usual: int
    tenfold: int | None


def random_3sat(n: int, weight: float = math.inf) -> systems.FactorGraph:
    """Three clauses a variable, which leaves many solutions. A broken one costs `weight`."""
    rng = np.random.default_rng(1)
    clauses = [
        systems.Clause(rng.choice(n, 3, replace=False), rng.integers(2, size=3), weight)
        for _ in range(3 * n)
    ]
    return systems.FactorGraph([2] * n, clauses)


MODELS = {
    "ferromagnet": Model(systems.square, 0.44, 16, 52),
    "3-state Potts": Model(lambda L: systems.potts(L, q=3), math.log(1 + math.sqrt(3)), 16, 52),
    "XY": Model(systems.xy, 1.1199, 16, 52),
    "φ⁴": Model(lambda L: systems.phi4(L, mass2=-3.5, quartic=1), 1.0, 16, 52),
    # With ten times the variables, every sample reaches a dead end.
    "random 3-SAT": Model(random_3sat, 1.0, 100, None),
    "soft 3-SAT": Model(lambda n: random_3sat(n, weight=1.0), 2.0, 100, 1000),
    "SK": Model(systems.sk, 1.0, 100, 1000),
    "open 2D glass": Model(lambda L: systems.edwards_anderson(L, boundary="open"), 1.0, 16, 52),
    "3D ±J glass": Model(
        lambda L: systems.edwards_anderson(L, lattice="cubic", disorder="binary"), 1.0, 6, 13
    ),
}
