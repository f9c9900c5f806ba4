"""Solves cold glasses with exact answers through a deliberately poor network, and counts lies.

    python tools/honesty.py --instances=20

A lie is a reweighted ln Z more than three errors from the exact one, in a run with no warning. Each
glass is solved with a cut frontier alone, and with parallel tempering beside it. The first few are
also solved with the whole frontier, which should be good and should not warn.
"""

from typing import Any

import numpy as np
from absl import app, flags

import tfvan

_INSTANCES = flags.DEFINE_integer("instances", 20, "Glasses.")
_GOOD = flags.DEFINE_integer("good", 5, "How many of them also get the whole frontier.")
_FIRST_SEED = flags.DEFINE_integer("first_seed", 0, "Of the first glass.")
_ONLY = flags.DEFINE_string("only", "", "Only the networks whose names begin so.")
_COMMON = {"steps": 300, "batch_size": 256, "depth": 2, "width": 8, "eval_samples": 50_000}
_RUNS = {
    "cut": _COMMON | {"max_frontier": 5, "coverage_effort": 1},
    "cut, with tempering": _COMMON | {"max_frontier": 5, "tempering_effort": 3},
    "whole frontier": _COMMON | {"steps": 1000, "coverage_effort": 1},
}


def solved(seed: int, settings: dict[str, Any]) -> tuple[bool, float, float]:
    """Whether the run warned, how many errors its ln Z is from the exact one, and that error."""
    disorder, beta = (("binary", 2.5), ("gaussian", 3.0))[seed % 2]
    glass = tfvan.systems.edwards_anderson(12, boundary="open", disorder=disorder, seed=seed)
    solution = tfvan.solve(glass, beta, seed=seed, **settings)
    found, exact = solution.reweighted.log_z, tfvan.baselines.exact(glass, beta).log_z
    return bool(solution.diagnostics.warnings), (found.mean - exact) / found.error, found.error


def main(_: list[str]) -> None:
    columns = "runs", "warned", "beyond three errors", "of those, silent", "median error"
    print(f"| network | {' | '.join(columns)} | deviations of the silent runs, in errors |")
    print("|---" * 7 + "|")
    for name, settings in _RUNS.items():
        count = _GOOD.value if name == "whole frontier" else _INSTANCES.value
        if not (count and name.startswith(_ONLY.value)):
            continue
        rows = (solved(_FIRST_SEED.value + k, settings) for k in range(count))
        warned, deviations, errors = map(np.array, zip(*rows, strict=True))
        is_off, silent = abs(deviations) > 3, deviations[~warned]
        cells = name, count, warned.sum(), is_off.sum(), (is_off & ~warned).sum()
        spread = " ".join(f"{each:.1f}" for each in silent)
        print(f"| {' | '.join(map(str, cells))} | {np.median(errors):.1g} | {spread} |", flush=True)


if __name__ == "__main__":
    app.run(main)
