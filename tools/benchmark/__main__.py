"""Measures tfvan against its peers, and prints the tables of docs/benchmarks.md.

    pip install ".[benchmark]" && python -m tools.benchmark [--parts=step,growth]

Run it on an idle machine. Only ratios within one run mean anything.
"""

import contextlib
import statistics
import subprocess
import sys
import time
from collections.abc import Sequence

from absl import app, flags

from tools.benchmark.cases import CASES
from tools.benchmark.models import MODELS
from tools.benchmark.race import averages, race
from tools.benchmark.timing import Process, Table, measure, seconds, take_turns

_COSTS = "of the product rate", "that rate, GFLOP/s", "compile s", "peak GB"


def step() -> Table:
    """One training step, against the paper's algorithm in eager PyTorch"""
    yield "set-up", "PyTorch s", "tfvan s", "speed-up", *_COSTS
    with Process("own.matrix_product") as matrix:
        for name, case in CASES.items():
            with (
                Process("torch_baseline.step", name=name) as peer,
                Process("own.paper_step", name=name) as process,
            ):
                theirs, own, limit = take_turns(peer, process, matrix)
            times = theirs["step"], own["step"], theirs["step"] / own["step"]
            yield name, *times, *_costs(own, case.useful_flop(), limit)


def sampling() -> Table:
    """Drawing 1,000 samples, against one log_prob pass and against NetKet"""
    yield "network", "tfvan s", "log_prob passes", "NetKet s", "speed-up"
    for name, case in CASES.items():
        if case.is_large:
            # NetKet has no residual blocks.
            functions = ["own.sample"] if case.residual else ["own.sample", "netket_peer.sample"]
            with contextlib.ExitStack() as stack:
                processes = [stack.enter_context(Process(each, name=name)) for each in functions]
                own, *peers = take_turns(*processes)
            theirs = (peers[0]["sample"], peers[0]["sample"] / own["sample"]) if peers else ("", "")
            yield name, own["sample"], own["sample"] / own["log_prob"], *theirs


def growth() -> Table:
    """The frontier network's step, counting 8 FLOP a weight a sample"""
    yield "system", "weights", "batch", "step ms", *_COSTS
    rows: list[tuple[str, int, dict[str, int]]] = [("square", 16, {"width": 8})]
    rows += [("square", L, {}) for L in (16, 32, 64)] + [("square", 16, {"batch_size": 10_240})]
    rows += [("sk", 300, {})]
    with Process("own.matrix_product") as matrix:
        for builder, size, settings in rows:
            beta = 0.44 if builder == "square" else 1.0
            with Process(
                "own.default_step",
                builder=builder,
                size=size,
                beta=beta,
                net="frontier",
                **settings,
            ) as p:
                own, limit = take_turns(p, matrix)
            name = " ".join([builder, str(size), *(f"{k}={v}" for k, v in settings.items())])
            sizes = f"{own['weights']:,}", f"{own['batch']:,}"
            flop = 8 * own["weights"] * own["batch"]
            yield name, *sizes, 1e3 * own["step"], *_costs(own, flop, limit)


def tenfold() -> Table:
    """The default step of each model, at its usual size and with ten times the sites"""
    yield "model", "sites", "batch", "step ms", "ns a site and sample", "set-up s", "peak GB"
    for name, model in MODELS.items():
        if model.tenfold is None:
            continue
        with (
            Process("own.model_step", name=name, size=model.usual) as usual,
            Process("own.model_step", name=name, size=model.tenfold) as larger,
        ):
            pair = take_turns(usual, larger)
        for own in pair:
            times = 1e3 * own["step"], 1e9 * own["step"] / (own["batch"] * own["sites"])
            costs = own["first"] - own["step"], own["gigabytes"]
            yield name, f"{own['sites']:,}", f"{own['batch']:,}", *times, *costs


def lattices() -> Table:
    """The multiscale network's step, counting 6 FLOP for each product of a pass"""
    yield "side", "weights", "step ms", "ns a spin", "system time", *_COSTS
    batch = 64
    with Process("own.matrix_product") as matrix:
        for side in (32, 64, 128, 256):
            with Process("own.lattice_step", side=side, batch_size=batch) as process:
                own, limit = take_turns(process, matrix)
            times = 1e3 * own["step"], 1e9 * own["step"] / (batch * side**2), f"{own['system']:.0%}"
            costs = _costs(own, 6 * own["products"] * batch, limit)
            yield side, f"{own['weights']:,}", *times, *costs


def profile() -> Table:
    """The frontier network's step on 16×16, part by part, in ms"""
    parts = "noise", "draw", "energy and ln q", "gradient", "optimizer"
    yield "width", *parts, "whole step", "its products alone"
    with Process("own.matrix_product") as matrix:
        for width in (8, 32):
            with (
                Process("own.step_parts", width=width) as in_parts,
                Process(
                    "own.default_step",
                    builder="square",
                    size=16,
                    beta=0.44,
                    net="frontier",
                    width=width,
                ) as p,
            ):
                each, own, limit = take_turns(in_parts, p, matrix)
            products = 8 * own["weights"] * own["batch"] * limit["flop"]
            yield width, *(1e3 * x for x in (*map(each.__getitem__, parts), own["step"], products))


def _costs(own: dict[str, float], flop: float, limit: dict[str, float]) -> tuple[object, ...]:
    share = f"{100 * flop * limit['flop'] / own['step']:.3g}%"
    return share, round(1e-9 / limit["flop"]), own["first"] - own["step"], own["gigabytes"]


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


def goals() -> Table:
    """Whole commands, against a process that only imports TensorFlow"""

    def whole(*arguments: str) -> float:
        command = [sys.executable, *arguments]
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True))

    imported = statistics.median(whole("-c", "import tensorflow") for _ in range(3))
    yield "what", "seconds", "imports"
    yield "`import tensorflow`", imported, 1
    for flag in ("--L=4", "--precision=1e-3", "--max_seconds=30", "--L=16", "--net=frontier"):
        taken = whole("-m", "tfvan.bin.train", flag)
        yield f"`train {flag}`", taken, taken / imported
    taken = measure("own.further_instance")["seconds"]
    yield "each further SK 20 instance, `precision=1e-3`", taken, taken / imported


_TABLES = (
    race,
    averages,
    goals,
    start,
    tenfold,
    lattices,
    growth,
    profile,
    evaluation,
    step,
    sampling,
)
PARTS = {table.__name__: table for table in _TABLES}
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
