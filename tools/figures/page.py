"""The page that shows the figures."""

import dataclasses
import os
import platform
import re
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from tfvan.estimators.estimate import Estimate
from tfvan.plots.ladder import METHODS
from tfvan.runs.folder import NETWORK
from tools.figures.runs import Run

_INTRODUCTION = """\
These are the experiments of Wu, Wang and Zhang, *Solving Statistical Mechanics Using Variational
Autoregressive Networks*, Phys. Rev. Lett. 122, 080602 (2019). Error bars are one standard error,
from fresh samples drawn after training. Exact answers serve only for comparison.

The paper's two large conv networks ship as `flags/paper/square_conv_shallow.flags` and
`square_conv_deep.flags`. They need over a day a point on one core, and were not trained to
the end. Numbers marked as the paper's are its authors' own, and were not computed here."""
# Beside the paper's curves, ours says whose it is.
LABELS = METHODS | {"variational": "tfvan", "reweighted": "tfvan, reweighted"}


@dataclasses.dataclass(frozen=True)
class Section:
    """A figure, with its caption and table. The first row of `table` is the header."""

    name: str
    title: str
    figure: Figure
    caption: str
    table: Sequence[Sequence[str]]


def estimate(record: Mapping[str, float]) -> str:
    return str(Estimate(record["mean"], record["error"]))


def scientific(value: float | None) -> str:
    return "" if value is None or value != value else f"{value:.1e}"


def image_name(number: int, section: Section) -> str:
    return f"figures/{number}-{section.name}.png"


def page(sections: Mapping[int, Section], runs: Mapping[int, Sequence[Run]], command: str) -> str:
    everything = [run for each in runs.values() for run in each]
    blocks = [
        "# Figures",
        _INTRODUCTION,
        "This command, from the root of the checkout, runs the experiments and writes this page. "
        "[sweeps.md](sweeps.md) lists its flags.",
        f"```\n{command}\n```",
        f"The times of its {len(everything)} runs add up to {_duration(everything)}, start-up "
        f"included. The machine: {_machine()}.",
    ]
    for number, section in sections.items():
        header, *rows = section.table
        table = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
        blocks += [f"## {number}. {section.title}"]
        blocks += [f"![{section.title}]({image_name(number, section)})", section.caption]
        blocks += ["\n".join(table), "\n".join(_origins(runs[number]))]
    return "\n\n".join(map(_wrapped, blocks)) + "\n"


def _origins(runs: Sequence[Run]) -> Iterator[str]:
    """For each flagfile: the command, the network, the time and any warnings."""
    for flagfile in dict.fromkeys(run.experiment.flagfile for run in runs):
        own = [run for run in runs if run.experiment.flagfile == flagfile]
        first = own[0].experiment
        words = ["python -m", first.module, f"--flagfile=flags/{flagfile}.flags", *first.shrunk]
        varied = ", ".join(f"`{run.experiment.varied}`" for run in own if run.experiment.varied)
        networks = "; ".join(dict.fromkeys(map(_network, own)))
        yield f"- `{' '.join(words)}`" + (f" with each of {varied}" if varied else "")
        yield f"  took {_duration(own)}. Network: {networks}."
        if warned := [place for run in own for place in _warned(run)]:
            yield f"  `result.json` has warnings for {', '.join(warned)}."


def _network(run: Run) -> str:
    s = run.settings
    width = f", width {s['width']}" if s["depth"] > 1 else ""
    shape = f"{s['net']}, depth {s['depth']}{width}"
    folder = run.folder / run.result.get("points", [{"folder": "."}])[-1]["folder"]
    count = len(folder.read_arrays(NETWORK).get("permutations", ())) if folder.has(NETWORK) else 0
    average = f", averaged over {count} site permutations" if count else ""
    return f"{shape}{average}, trained by `{s['optimizer']}` on batches of {s['batch_size']:,}"


def _warned(run: Run) -> Iterator[str]:
    points = run.result.get("points", [run.result])
    if betas := [f"{p['beta']:g}" for p in points if p["diagnostics"]["warnings"]]:
        size = f" of `{run.experiment.varied}`" if "--L" in run.experiment.varied else ""
        yield f"β = {' and '.join(betas)}{size}"


def _duration(runs: Iterable[Run]) -> str:
    seconds = sum(run.seconds for run in runs)
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} minutes"


def _machine() -> str:
    details = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.+)", details.read_text() if details.exists() else "")
    return f"{found[1] if found else platform.machine()}, {os.cpu_count()} cores"


def _wrapped(block: str) -> str:
    if "\n" in block or block.startswith(("#", "!")):
        return block
    return textwrap.fill(block, 100, break_on_hyphens=False, break_long_words=False)
