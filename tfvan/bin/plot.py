"""Draws the plots of a finished run again, from its saved results alone.

python -m tfvan.bin.plot --run_dir=runs/hopfield
"""

import dataclasses
import sys

import tfvan
from tfvan.bin.command import Command
from tfvan.errors import InputError
from tfvan.options import PATH, Options, option


@dataclasses.dataclass(frozen=True, kw_only=True)
class PlotFlags(Options):
    run_dir: str | None = option(None, PATH, "The folder of a finished run. Required.")
    out_dir: str | None = option(None, PATH, "Where the PNG files go. Default: RUN_DIR/plots.")


def plot(flags: PlotFlags) -> None:
    if flags.run_dir is None:
        raise InputError("give --run_dir, the run to plot")
    for path in tfvan.plots.write(flags.run_dir, flags.out_dir):
        print(f"Wrote {path}")


def plot_finished_run(run_dir: str) -> None:
    """For the other binaries, whose result is saved by now and outlasts any failure here."""
    try:
        tfvan.plots.write(run_dir)
    except Exception as error:
        cause = " ".join(str(error).split())
        print(f"warning: the results are saved, but not their plots: {cause}", file=sys.stderr)


COMMAND = Command(__doc__, (PlotFlags,), plot)

if __name__ == "__main__":
    COMMAND.main()
