"""Reading a model from a file in any format."""

import dataclasses
import itertools
import os
from collections.abc import Callable
from pathlib import Path

import numpy as np

from tfvan.errors import InputError, check_choice
from tfvan.formats.arrays import holds_arrays
from tfvan.formats.models.detection import detect_format
from tfvan.formats.models.dimacs import read_cnf, read_wcnf
from tfvan.formats.models.dimod_json import read_dimod_json
from tfvan.formats.models.edges import SERVER_LINE, read_edges, read_maxcut
from tfvan.formats.models.matrix import read_matrix
from tfvan.formats.models.model_files import model_header, read_model_csv
from tfvan.formats.models.quadratic import OFFSET_LINE, VARTYPE_LINE, read_biq, read_coo, read_qubo
from tfvan.formats.models.uai import read_uai
from tfvan.formats.source import MARKED_LINES, FileError, Source, shown
from tfvan.formats.text.splitting import Text
from tfvan.options import BOOLEAN
from tfvan.systems.factor_graph import FactorGraph
from tfvan.systems.ising import Ising

_READERS: dict[str, tuple[Callable[[Source], Ising | FactorGraph], str]] = {
    "edges": (read_edges, "J = +w, so positive weights align spins"),
    "maxcut": (read_maxcut, "J = −w, and cut = (Σw − E)/2"),
    "coo": (read_coo, "E = +Σ w as in dimod, so negative weights align spins"),
    "qubo": (read_qubo, "E = +Σ w x x, with x = (1 + s)/2"),
    "biq": (read_biq, "E = x'Qx for the symmetric Q, with x = (1 + s)/2"),
    "dimod": (read_dimod_json, "E is the model's energy in dimod"),
    "uai": (read_uai, "E = −Σ ln table, so Z is the file's at β = 1"),
    "cnf": (read_cnf, "every clause must hold and state 1 is true, so Z counts the solutions"),
    "wcnf": (read_wcnf, "E is the weight of the broken soft clauses, and state 1 is true"),
    "matrix": (read_matrix, "the entries are J, so positive entries align spins"),
}
FORMATS = tuple(_READERS)
VARTYPES = ("spin", "binary")
_OWN_VARTYPE = dict.fromkeys(["edges", "maxcut", "matrix"], "spin") | dict.fromkeys(
    ["qubo", "biq"], "binary"
)
EVIDENCE_HINT = "lies beside it, and counts only if given as --evidence"
# These formats state an objective. The others state couplings or weights.
_OBJECTIVES = ("coo", "qubo", "biq", "dimod")


@dataclasses.dataclass(frozen=True)
class CouplingFile:
    """A model, and how it was read.

    Attributes:
        system: the model, named after the file, with the file's labels and offset.
        format: as given or detected.
        summary: one line with the format, the size, the sign convention and any assumptions.
    """

    system: Ising | FactorGraph
    format: str
    summary: str


def read_couplings(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    vartype: str | None = None,
    maximize: bool = False,
    fields_on_diagonal: bool = False,
) -> CouplingFile:
    """Reads a model as E = −Σ_{i<j} J_ij s_i s_j − Σ_i h_i s_i + offset, or as a factor graph.

    DIMACS files give factor graphs, and so do UAI files unless binary, pairwise and positive.

    Args:
        path: the file, which may be gzipped.
        format: edges, maxcut, coo, qubo, biq, dimod, uai, cnf, wcnf or matrix. By default the
            content and the extension decide.
        vartype: "spin" or "binary", for a coo file that does not say.
        maximize: take E as minus the objective of a coo, qubo, biq or dimod file.
        fields_on_diagonal: take the diagonal of a matrix as h.

    Raises:
        InputError: the file is unreadable, damaged or too large, or it has two meanings.
    """
    if format is not None:
        check_choice("format", format, FORMATS)
    if vartype is not None:
        check_choice("vartype", vartype, VARTYPES)
    BOOLEAN.check("maximize", maximize)
    if BOOLEAN.check("fields_on_diagonal", fields_on_diagonal):
        format = format or "matrix"
    source, is_detected = Source(path), format is None
    format = format or detect_format(source)
    if vartype and format != "coo" and (is_detected or vartype != _OWN_VARTYPE.get(format)):
        raise source.error(f"--vartype={vartype} goes with --format=coo, not with {format}")
    if maximize and format not in _OBJECTIVES:
        raise source.error(
            f"--maximize goes with the formats {', '.join(_OBJECTIVES)}, not {format}"
        )
    if fields_on_diagonal and format != "matrix":
        raise source.error(f"--fields_on_diagonal goes with the format matrix, not {format}")
    try:
        # A sum that overflows is refused by the model, as infinity.
        with np.errstate(over="ignore", invalid="ignore"):
            system = _read(source, format, vartype, fields_on_diagonal)
    except FileError:
        raise
    except InputError as error:
        raise source.error(str(error)) from error
    if maximize:
        assert isinstance(system, Ising)
        system = Ising(-system.couplings, -system.fields, -system.offset, labels=system.labels)
        source.note("to maximize, the sign of E was then turned: the file's objective is −E")
    elif format == "biq":
        source.note("E is minimized, as in Biq Mac; OR-Library and MQLib need --maximize")
    system.name = Path(source.path).name
    if format == "uai":
        _note_evidence_file(source)
    summary = f"{system.name}: {format} format, {_size(system)}"
    system.reader_notes = (summary, _READERS[format][1], *source.notes)
    system.source_files = (Path(source.path).absolute(),)
    return CouplingFile(system, format, "; ".join(system.reader_notes))


def _read(
    source: Source, format: str, vartype: str | None, fields_on_diagonal: bool
) -> Ising | FactorGraph:
    if holds_arrays(source):
        if format not in ("matrix", "qubo"):
            raise source.error(f"a file of arrays has the format matrix or qubo, not {format}")
    elif format in ("edges", "matrix") and not fields_on_diagonal:
        text = Text(source, SERVER_LINE)
        if header := model_header(text.head()):
            return read_model_csv(text, header)
    if format == "coo":
        return read_coo(source, vartype)
    system = read_matrix(source, True) if fields_on_diagonal else _READERS[format][0](source)
    if not holds_arrays(source):
        _note_declarations(source)
    return system


def _size(system: Ising | FactorGraph) -> str:
    if isinstance(system, Ising):
        n_fields = np.count_nonzero(system.fields)
        return f"{system.n_spins:,} spins, {system.n_bonds:,} bonds, {n_fields:,} fields"
    return (
        f"{system.n_spins:,} sites of up to {system.states.max():,} states, "
        f"{len(system.factors):,} factors"
    )


def _note_evidence_file(source: Source) -> None:
    model = source.path.removesuffix(".gz")
    for stem, ending in itertools.product((model, os.path.splitext(model)[0]), ("", ".gz")):
        if os.path.isfile(path := f"{stem}.evid{ending}"):
            source.note(f"{Path(path).name} {EVIDENCE_HINT}")
            return


def _note_declarations(source: Source) -> None:
    """Names the comments that would change the energy of a coo file, but were passed over."""
    for line, content in itertools.islice(source.lines(), MARKED_LINES):
        if OFFSET_LINE.match(content) or VARTYPE_LINE.match(content):
            source.note(f"line {line}, {shown(content.strip())}, is a comment and was not used")
            return
