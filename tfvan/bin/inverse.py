"""Infers couplings and fields from samples, from correlations, or from a model's exact moments.

python -m tfvan.bin.inverse --samples=votes.csv --out_dir=runs/votes
python -m tfvan.bin.inverse --model=sk --N=20 --beta=1

A model that is named together with data is the truth, which only scores the fits. Here --steps is
the training of one round, and --eval_samples the number of draws averaged into the result.
"""

import dataclasses
import sys
import textwrap

from tfvan.bin.command import Command
from tfvan.bin.report import report
from tfvan.bin.system_flags import SystemFlags
from tfvan.errors import InputError
from tfvan.options import BOOLEAN, PATH, Kind, Options, choice, option
from tfvan.runs.folder import RESULT, RunFolder, read_run
from tfvan.settings import Settings
from tfvan.solvers.inverse_ising.consistency import KINDS
from tfvan.solvers.inverse_ising.data import Data, gather
from tfvan.solvers.inverse_ising.job import inverse_with
from tfvan.solvers.inverse_ising.options import UNUSED_SETTINGS, InverseOptions
from tfvan.solvers.inverse_ising.result import DATA, failure_text

_COLUMNS = Kind(str, lambda name, value: str(value))


@dataclasses.dataclass(frozen=True, kw_only=True)
class DataFlags(Options):
    samples: str | None = option(None, PATH, "A file of configurations, one a row.")
    counts: str | None = option(
        None,
        _COLUMNS,
        "The column that says how often each sample was seen: its name, or its number from 1.",
    )
    weights: str | None = option(None, _COLUMNS, "Likewise, a column of relative weights.")
    skip_columns: str | None = option(
        None, _COLUMNS, "Columns of the samples that are no spins, separated by commas."
    )
    transpose: bool = option(
        False, BOOLEAN, "Each row of the samples is a spin, and each column a sample."
    )
    correlations: str | None = option(None, PATH, "A file of N × N correlations.")
    magnetizations: str | None = option(
        None, PATH, "A file of N magnetizations, to go with the correlations."
    )
    correlation_kind: str = option(
        "auto",
        choice(KINDS),
        "Whether the products of the magnetizations were taken off. auto tells from the diagonal.",
    )
    graph: str | None = option(
        None, PATH, "A file of couplings. Only its bonds are fitted; their weights do not matter."
    )


def inverse(
    data_flags: DataFlags, options: InverseOptions, system_flags: SystemFlags, settings: Settings
) -> None:
    data, beta = _read(data_flags, system_flags, settings.beta)
    settings = settings.replace(beta=beta, progress=settings.progress is not False)
    result = inverse_with(data, options, settings)
    if not report(result, settings, ": J and h are in model.npz and model.csv"):
        return
    if settings.out_dir is None:
        print("Nothing was saved: give --out_dir to keep all of J and h")
    if not result.diagnostics.converged:
        # Last, and where errors go, so that neither a pipe nor a long table hides it.
        sys.stdout.flush()
        print(textwrap.fill(f"WARNING: {failure_text(result)}", 100), file=sys.stderr, flush=True)


def _read(flags: DataFlags, system_flags: SystemFlags, beta: float | None) -> tuple[Data, float]:
    source = RunFolder(system_flags.system_from)
    if source.path is not None and (run := read_run(source)).get("job") == "inverse":
        if flags != DataFlags():
            raise InputError(f"{source.path} brings its own data and graph: give no others")
        data = Data.from_arrays(source.read_arrays(DATA))
        if (source.path / RESULT).exists() and (notes := source.read_json(RESULT).get("notes")):
            data = dataclasses.replace(data, summary=notes[0], notes=tuple(notes[1:]))
        return data, beta or run["resolved"]["beta"]
    truth, usual_beta = None, 1.0
    if system_flags.given():
        system, usual_beta = system_flags.build()
        if (truth := system.as_ising()) is None:
            raise InputError(f"the inverse problem is for Ising models, not the {system.name}")
    given = flags.saved()
    given["skip_columns"] = flags.skip_columns.split(",") if flags.skip_columns else ()
    return gather(**given, truth=truth, beta=beta or usual_beta), beta or usual_beta


COMMAND = Command(
    __doc__, (DataFlags, InverseOptions, SystemFlags, Settings), inverse, without=UNUSED_SETTINGS
)

if __name__ == "__main__":
    COMMAND.main()
