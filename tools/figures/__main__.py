"""Runs the experiments, draws the seven figures, and writes docs/figures.md from the results.

python -m tools.figures --jobs=2

Finished runs are reused, and interrupted ones resume.
"""

import dataclasses
from pathlib import Path

from tfvan.bin.command import Command
from tfvan.errors import InputError
from tfvan.options import BOOLEAN, PATH, Kind, Options, integer, option
from tfvan.plots.style import save
from tfvan.training.checkpoints import write_file
from tools.figures import disordered, lattices
from tools.figures.experiments import ROOT, experiments
from tools.figures.page import image_name, page
from tools.figures.runs import Run, run_all

DRAW = {
    1: lattices.square,
    2: lattices.triangular,
    3: disordered.hopfield,
    4: disordered.sk,
    5: disordered.inverse,
    6: disordered.loss,
    7: lattices.heat_capacity,
}


def _check_numbers(name: str, value: str) -> tuple[int, ...]:
    words = value.replace(" ", "").split(",")
    if not set(words) <= set(map(str, DRAW)):
        raise InputError(f"{name} must list figures from 1 to {len(DRAW)}, like 1,3, not {value!r}")
    return tuple(sorted(set(map(int, words))))


@dataclasses.dataclass(frozen=True, kw_only=True)
class Flags(Options):
    only: tuple[int, ...] | None = option(
        None, Kind(str, _check_numbers), "The figures to make, like 1,3. By default all."
    )
    quick: bool = option(False, BOOLEAN, "Shrink the runs, and write into out_dir, not docs/.")
    jobs: int = option(1, integer(1, 1024), "Runs at a time. With several, each gets one core.")
    out_dir: str | None = option(
        None, PATH, "The folder of the runs. Default: runs/figures, or runs/figures-quick."
    )


def make_figures(flags: Flags) -> None:
    default = ROOT / "runs" / ("figures-quick" if flags.quick else "figures")
    parent = Path(flags.out_dir or default).absolute()
    parent.mkdir(parents=True, exist_ok=True)
    target = parent if flags.quick else ROOT / "docs"
    runs = {n: [Run(each, parent) for each in own] for n, own in experiments(flags.quick).items()}
    chosen = flags.only or tuple(runs)
    run_all((run for number in chosen for run in runs[number]), flags.jobs)

    complete = all(run.is_finished for each in runs.values() for run in each)
    sections = {number: DRAW[number](runs[number]) for number in (runs if complete else chosen)}
    for number, section in sections.items():
        save(section.figure, path := target / image_name(number, section))
        print(f"Wrote {path}")
    if not complete:
        print("figures.md is written once the runs of all the figures have finished")
        return
    command = f"python -m tools.figures --jobs={flags.jobs}{' --quick' * flags.quick}"
    write_file(target / "figures.md", page(sections, runs, command).encode())
    print(f"Wrote {target / 'figures.md'}")


COMMAND = Command(__doc__, (Flags,), make_figures)

if __name__ == "__main__":
    COMMAND.main()
