"""The flags that name a system: a built-in model, a file of couplings, or an earlier run's."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from tfvan import systems
from tfvan.errors import InputError
from tfvan.formats.models.couplings import EVIDENCE_HINT, FORMATS, VARTYPES, read_couplings
from tfvan.formats.models.evidence_files import read_evidence
from tfvan.options import BOOLEAN, FINITE, PATH, Options, choice, integer, option
from tfvan.runs.folder import SYSTEM, RunFolder, read_run
from tfvan.systems.disordered import DISORDERS
from tfvan.systems.lattices import BOND_DIRECTIONS, BOUNDARIES, uniform_lattice
from tfvan.systems.stored import system_from_arrays
from tfvan.systems.xy import XY


@dataclasses.dataclass(frozen=True)
class Model:
    """A builder, its default β (perhaps a function of q), and its flags with their defaults."""

    build: Callable[..., systems.System]
    beta: float | Callable[[int], float]
    flags: dict[str, Any]


_GEOMETRY = {"lattice": "square", "boundary": "periodic", "L": 16}
_STATES = {**_GEOMETRY, "J": 1.0}
_LATTICE = {**_STATES, "field": 0.0}
_RANDOM = {"N": 100, "field": 0.0, "model_seed": 1}
MODELS = {
    "ising": Model(lambda lattice, **rest: uniform_lattice(lattice, **rest), 0.44, _LATTICE),
    "hopfield": Model(systems.hopfield, 1.5, {**_RANDOM, "P": 2}),
    "sk": Model(systems.sk, 1.0, {**_RANDOM}),
    "ea": Model(
        systems.edwards_anderson, 1.0, {**_LATTICE, "disorder": "gaussian", "model_seed": 1}
    ),
    "rrg": Model(
        systems.random_regular, 1.0, {**_RANDOM, "degree": 3, "disorder": "none", "J": 1.0}
    ),
    "potts": Model(systems.potts, lambda q: math.log(1 + math.sqrt(q)), {**_STATES, "q": 3}),
    "clock": Model(systems.clock, 1.0, {**_STATES, "q": 6}),
    "xy": Model(systems.xy, 1.12, _STATES),
    "phi4": Model(systems.phi4, 1.0, {**_GEOMETRY, "mass2": -3.5, "quartic": 1.0}),
}


@dataclasses.dataclass(frozen=True, kw_only=True)
class SystemFlags(Options):
    """None stands for a flag that was not given."""

    model: str | None = option(
        None,
        choice(MODELS),
        "A built-in model: a uniform lattice (the default), Hopfield, Sherrington-Kirkpatrick, "
        "Edwards-Anderson, a random regular graph, or a Potts, clock, XY or φ⁴ lattice. "
        "xy also goes with --couplings.",
    )
    lattice: str | None = option(
        None, choice(BOND_DIRECTIONS), "For lattice models. Default: square."
    )
    boundary: str | None = option(
        None, choice(BOUNDARIES), "For lattice models. Default: periodic."
    )
    L: int | None = option(
        None, integer(1), "Side of the lattice, for lattice models. Default: 16."
    )
    q: int | None = option(None, integer(2), "States of a site. Default: 3 for potts, 6 for clock.")
    mass2: float | None = option(None, FINITE, "Squared mass, for phi4. Default: −3.5.")
    quartic: float | None = option(None, FINITE, "Factor of φ⁴, for phi4. Default: 1.")
    N: int | None = option(None, integer(1), "Spins, for hopfield, sk and rrg. Default: 100.")
    P: int | None = option(None, integer(1), "Patterns, for hopfield. Default: 2.")
    degree: int | None = option(None, integer(0), "Neighbours of a spin, for rrg. Default: 3.")
    disorder: str | None = option(
        None,
        choice(DISORDERS),
        "Couplings J × N(0, 1), ±J or J. Default: gaussian for ea, none for rrg.",
    )
    J: float | None = option(
        None, FINITE, "Coupling, for lattice models and rrg. −1 is the antiferromagnet. Default: 1."
    )
    field: float | None = option(None, FINITE, "Field on every spin of a ±1 model. Default: 0.")
    model_seed: int | None = option(None, integer(0), "Seed of a random model. Default: 1.")
    couplings: str | None = option(None, PATH, "A file of couplings, in place of a model.")
    format: str | None = option(
        None, choice(FORMATS), "Format of that file. By default it is detected."
    )
    vartype: str | None = option(
        None, choice(VARTYPES), "The variables of a coo file that does not name them."
    )
    maximize: bool | None = option(
        None, BOOLEAN, "Take E as minus the objective of a coo, qubo, biq or dimod file."
    )
    fields_on_diagonal: bool | None = option(
        None, BOOLEAN, "Take the diagonal of a matrix of couplings as h."
    )
    system_from: str | None = option(None, PATH, "A run folder, whose system is solved again.")
    evidence: str | None = option(
        None, PATH, "A file of sites to fix, in any system: UAI evidence, or `label value` lines."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.system_from is not None:
            source, allowed = "--system_from", ["system_from"]
        elif self.couplings is not None:
            source, allowed = (
                "--couplings",
                ["couplings", "format", "vartype", "maximize", "fields_on_diagonal"],
            )
            allowed += ["model"] * (self.model == "xy")
        else:
            model = self.model or "ising"
            source, allowed = f"--model={model}", ["model", *MODELS[model].flags]
        for name in self.given():
            if name not in (*allowed, "evidence"):
                others = ", ".join(f"--{each}" for each in allowed[1:])
                takes = f", which takes {others}" if others else ""
                raise InputError(f"--{name} does not go with {source}{takes}")

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in self.saved().items() if value is not None}

    def build(self) -> tuple[systems.System, float]:
        """The system and its default β. Prints how a file was read."""
        system, beta = self._whole()
        if self.evidence is None:
            return system, beta
        evidence, path = read_evidence(self.evidence, system), Path(self.evidence)
        try:
            rest = system.condition(evidence)
        except InputError as error:
            raise InputError(f"{self.evidence}: {error}") from error
        note = f"{path.name}: the evidence fixes {len(evidence):,} of {system.n_spins:,} sites"
        print(note, flush=True)
        rest.reader_notes += (note,)
        rest.source_files += (path.absolute(),)
        return rest, beta

    def _whole(self) -> tuple[systems.System, float]:
        if self.system_from is not None:
            folder = RunFolder(self.system_from)
            run = read_run(folder)
            if run.get("job") == "inverse":
                raise InputError(
                    f"{folder.path} holds an inverse run: give its model.npz to --couplings"
                )
            beta = run["resolved"].get("beta") or 1.0
            system = system_from_arrays(folder.read_arrays(SYSTEM))
            if system.stored_kind is None:
                raise InputError(f"{folder.path} has a custom energy, which only Python can give")
            return system, beta
        if self.couplings is not None:
            file = read_couplings(
                self.couplings,
                self.format,
                vartype=self.vartype,
                maximize=bool(self.maximize),
                fields_on_diagonal=bool(self.fields_on_diagonal),
            )
            notes = file.system.reader_notes
            if self.evidence is not None:
                notes = tuple(note for note in notes if not note.endswith(EVIDENCE_HINT))
            file.system.reader_notes = notes
            print("; ".join(notes), flush=True)
            if self.model != "xy":
                return file.system, 1.0
            if (ising := file.system.as_ising()) is None:
                raise InputError(f"--model=xy needs couplings, and {self.couplings} holds factors")
            return XY.of(ising, f"XY model of {ising.name}"), 1.0
        values = self.replace(evidence=None).given()
        model = MODELS[str(values.pop("model", "ising"))]
        keywords = {key.removeprefix("model_"): x for key, x in (model.flags | values).items()}
        system = model.build(**keywords)
        return system, model.beta(keywords["q"]) if callable(model.beta) else model.beta
