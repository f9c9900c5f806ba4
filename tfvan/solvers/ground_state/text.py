"""The outcome of a search as text."""

import json
import re
import textwrap
from typing import TYPE_CHECKING

from tfvan.formats.text.columns import number, table

if TYPE_CHECKING:
    from tfvan.solvers.ground_state.job import GroundState

_DIGITS = 14


def summary_text(found: "GroundState") -> str:
    values = {
        "energy": found.energy,
        "energy / N": found.energy / found.system.n_spins,
        "cut": found.cut,
        "lowest energy before Monte Carlo": found.network_energy,
        "lowest energy drawn, unpolished": found.drawn_energy,
    }
    rows = [[name, number(x, _DIGITS)] for name, x in values.items() if x is not None]
    if found.exact_energy is None:
        verdict = "This is the lowest found. No exact method is cheap here: a lower one may exist."
    elif found.optimal:
        verdict = "Optimal: an exact method proved that no configuration lies lower."
    else:
        verdict = (
            f"Warning: this is not the ground state, which an exact method puts at "
            f"{number(found.exact_energy, _DIGITS)}. Try a higher --search_effort, "
            "more --steps or another --seed."
        )
    training = found.training
    effort = (
        f"The network found its best at step {found.step:,} of {training.steps:,}; "
        f"{training.samples:,} samples, {training.parameters:,} parameters, "
        f"{training.seconds:.1f} s"
    )
    return "\n".join([table(rows), "", textwrap.fill(verdict, 100), effort])


def spins_text(found: "GroundState") -> str:
    """The labels of the spins that are up, or of the sites in each state but 0."""
    if found.system.site_space.kind == "spins":
        return _listed(found, 1, "Up (s = +1, x = 1)", "spins")
    states = sorted(set(found.spins.tolist()) - {0})
    lines = [_listed(found, state, f"In state {state}", "sites") for state in states]
    return "\n".join([*lines, f"All {'other ' if lines else ''}sites are in state 0"])


def _listed(found: "GroundState", value: int, name: str, sites: str) -> str:
    """Labels are quoted where they could be misread."""
    labels = [
        label if re.fullmatch(r"[\w.+-]+", label) else json.dumps(label)
        for label, spin in zip(found.system.labels, found.spins.tolist(), strict=True)
        if spin == value
    ]
    head = f"{name} are {len(labels):,} of {found.system.n_spins:,} {sites}"
    text = f"{head}: {' '.join(labels)}" if labels else head
    return textwrap.fill(text, 100, break_on_hyphens=False, break_long_words=False)
