"""Measures tfvan against its peers, and prints the tables of docs/benchmarks.md.

    pip install -e ".[benchmark]" && python -m tools.benchmark [--parts=step,growth]

Run it on an idle machine. Only ratios within one run mean anything.
"""

import functools
import statistics
import time
from collections.abc import Iterator, Sequence

from absl import app, flags

from tools.benchmark.cases import CASES
from tools.benchmark.own import RACES
from tools.benchmark.timing import measure

Table = Iterator[Sequence[object]]


@functools.cache
def matrix_rate() -> float:
    flops = measure("own.matrix_rate")["flops"]
    print(f"A float32 matrix product runs at {flops / 1e9:.0f} GFLOP/s.\n")
    return flops


def step() -> Table:
    """One training step, against the paper's algorithm in eager PyTorch"""
    rate = matrix_rate()
    yield "set-up", "PyTorch s", "tfvan s", "ratio", "target", "of the limit", "compile s", "GB"
    for name, case in CASES.items():
        theirs = measure("torch_baseline.step", name=name)["seconds"]
        own = measure("own.paper_step", name=name)
        share = f"{case.useful_flop() / own['seconds'] / rate:.0%}"
        times = theirs, own["seconds"], theirs / own["seconds"]
        yield name, *times, case.target, share, own["compile"], own["gigabytes"]


def sampling() -> Table:
    """Drawing 1,000 samples, against one log_prob pass and against NetKet"""
    yield "network", "tfvan s", "log_prob passes", "NetKet s", "ratio"
    for name, case in CASES.items():
        if case.is_large:
            own = measure("own.sample", name=name)
            # NetKet has no residual blocks.
            peer = "" if case.residual else measure("netket_peer.sample", name=name)["seconds"]
            passes = own["seconds"] / own["log_prob"]
            yield name, own["seconds"], passes, peer, peer and peer / own["seconds"]


def growth() -> Table:
    """The frontier network's step, counting 8 FLOP a weight a sample"""
    rate = matrix_rate()
    yield "system", "weights", "batch", "step s", "of the limit", "compile s", "GB"
    rows: list[tuple[str, int, dict[str, int]]] = [("square", 16, {"width": 8})]
    rows += [("square", L, {}) for L in (16, 32, 64)] + [("square", 16, {"batch_size": 10_240})]
    rows += [("sk", N, {}) for N in (100, 300, 1000)]
    for builder, size, settings in rows:
        beta = 0.44 if builder == "square" else 1.0
        own = measure("own.default_step", builder=builder, size=size, beta=beta, **settings)
        share = f"{8 * own['weights'] * own['batch'] / own['seconds'] / rate:.0%}"
        name = " ".join([builder, str(size), *(f"{k}={v}" for k, v in settings.items())])
        sizes = f"{own['weights']:,}", f"{own['batch']:,}"
        yield name, *sizes, own["seconds"], share, own["compile"], own["gigabytes"]


def evaluation() -> Table:
    """Evaluation on 16×16, without symmetries"""
    yield "samples", "seconds", "GB"
    for count in (100_000, 1_000_000):
        own = measure("own.evaluation", n_samples=count)
        yield f"{count:,}", own["seconds"], own["gigabytes"]


def start() -> Table:
    """From the start of a process"""

    def until(function: str) -> float:
        return -time.time() + measure(function)["clock"]

    pairs = [(until("own.import_tensorflow"), until("own.first_step")) for _ in range(3)]
    imported, stepped = map(statistics.median, zip(*pairs, strict=True))
    yield "to import tensorflow, s", "to the first step of the default Hopfield run, s", "ratio"
    yield imported, stepped, stepped / imported


def race() -> Table:
    """Error of ln Z against time, imports and compilation included"""
    yield "system", "method", "seconds", "error bar", "actual error"
    for name in RACES:
        exact = measure("own.race", name=name, method="exact")
        yield name, "exact", exact["seconds"], "", ""
        runs = {
            label: measure("own.race", name=name, method="solve", amount=amount)
            for label, amount in (("tfvan, a fifth of the steps", 0.2), ("tfvan", 1.0))
        }
        probe = runs["annealing, short"] = measure(
            "own.race", name=name, method="annealing", amount=4
        )
        effort = 4 * runs["tfvan"]["seconds"] / probe["seconds"]
        runs["annealing"] = measure("own.race", name=name, method="annealing", amount=effort)
        for label, run in runs.items():
            errors = run["error"], abs(run["log_z"] - exact["log_z"])
            yield name, label, run["seconds"], *(f"{error:.1e}" for error in errors)


PARTS = {part.__name__: part for part in (step, sampling, growth, evaluation, start, race)}
_PARTS = flags.DEFINE_list("parts", list(PARTS), "Which tables to measure.")


def main(argv: Sequence[str]) -> None:
    if len(argv) > 1 or not set(_PARTS.value) <= set(PARTS):
        raise app.UsageError(f"--parts takes any of {', '.join(PARTS)}")
    for name in _PARTS.value:
        print(f"\n## {PARTS[name].__doc__}\n")
        for index, row in enumerate(PARTS[name]()):
            cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
            print(f"| {' | '.join(cells)} |", flush=True)
            if index == 0:
                print("|---" * len(row) + "|")


if __name__ == "__main__":
    app.run(main)
