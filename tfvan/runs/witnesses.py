"""A run's own samples with their energies, to tell whether a user's code has changed since.

Random configurations cannot tell: under a constraint they all sit on its penalty.
"""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from tfvan.exact.methods import cheap_exact, exact_ground_energy
from tfvan.runs.folder import NETWORK, RESULT, WITNESSES, RunFolder, read_run
from tfvan.settings import Resolved
from tfvan.systems.base import System
from tfvan.systems.witnesses import same_energies

if TYPE_CHECKING:
    from tfvan.training.trainer import StepReport

_INTERVAL, _EACH_TIME, _MOST = 10, 8, 512
_FRESH_SAMPLES, _ERRORS = 8192, 8.0


class Witnesses:
    """Distinct samples from the whole course of a run. Only the chief may have one."""

    def __init__(self, path: Path, system: System) -> None:
        self._folder, self._system = RunFolder(path), system
        self._rows: dict[bytes, np.ndarray] = {}
        if self._folder.has(WITNESSES):
            self.add(self._folder.read_arrays(WITNESSES)["spins"])

    def __call__(self, report: "StepReport") -> None:
        self.add(report.lowest_spins[None])
        if report.step % _INTERVAL == 1:
            self.add(np.asarray(report.spins)[:, :_EACH_TIME].T)

    def add(self, spins: np.ndarray) -> None:
        self._rows |= {row.tobytes(): row for row in spins.astype(self._system.site_space.dtype)}
        if len(self._rows) > _MOST:
            self._rows = dict(list(self._rows.items())[::-2][::-1])

    def save(self) -> None:
        if self._rows:
            spins = np.array(list(self._rows.values()))
            energies = self._system.unchecked_energy(spins)
            self._folder.write_arrays(WITNESSES, {"spins": spins, "energies": energies})


def has_same_energy(folder: RunFolder, system: System) -> bool:
    """Whether the energy of `system`, if it is code, agrees with all that the folder knows."""
    if system.stored_kind is not None:
        return True
    result = folder.read_json(RESULT) if folder.has(RESULT) else {}
    if "spins" in result and not _fits_ground_state(system, result):
        return False
    if folder.has(WITNESSES):
        return same_energies(system, **folder.read_arrays(WITNESSES))
    if "points" in result:
        return all(has_same_energy(folder / each["folder"], system) for each in result["points"])
    if "variational" in result:
        return _fits_exact(system, result) and _fits_log_z(folder, system, result)
    return True


def _fits_ground_state(system: System, result: dict) -> bool:
    if not same_energies(system, np.array([result["spins"]]), np.array([result["energy"]])):
        return False
    # What was proved must still be true. It was cheap to prove.
    lowest = exact_ground_energy(system) if result["exact_energy"] is not None else None
    return lowest is None or bool(np.isclose(lowest, result["exact_energy"], rtol=1e-5))


def _fits_exact(system: System, result: dict) -> bool:
    """A poor network's error bars can hide a change. An exact ln Z, if one is stored, cannot."""
    now = cheap_exact(system, result["beta"]) if result["exact"] else None
    return now is None or bool(np.isclose(now.log_z, result["exact"]["log_z"], 1e-5, 1e-4))


def _fits_log_z(folder: RunFolder, system: System, result: dict) -> bool:
    """For a folder with no witnesses: whether its network still gives the stored ln Z."""
    from tfvan.estimators.evaluation import evaluate
    from tfvan.runs.stored_network import restore

    settings = Resolved.from_keywords(read_run(folder)["resolved"])
    distribution = restore(system, settings, folder.read_arrays(NETWORK))
    count = min(settings.eval_samples, _FRESH_SAMPLES)
    evaluation = evaluate(distribution, system, settings.beta, count, settings.seed)

    def excess(kind: str) -> tuple[float, float]:
        old, new = result[kind]["log_z"], getattr(evaluation, kind).log_z
        return new.mean - old["mean"], _ERRORS * np.hypot(new.error, old["error"])

    # Reweighting is blind to rare samples on a penalty, but its error holds only without warnings.
    gain, allowed = excess("reweighted")
    if not result["diagnostics"]["warnings"]:
        return abs(gain) <= allowed
    # Even so, the first few of the same samples cannot weigh more than all of them did.
    shift, room = excess("variational")
    return abs(shift) <= room and gain <= allowed + np.log(settings.eval_samples / count)
