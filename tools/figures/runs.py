"""Running experiments as processes of their own, and reading what they leave."""

import dataclasses
import functools
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tfvan.bin.flagfiles import expand
from tfvan.errors import RunError
from tfvan.runs.folder import RESULT, RunFolder, read_run
from tfvan.training.checkpoints import write_file
from tools.figures.experiments import ROOT, Experiment


@dataclasses.dataclass(frozen=True)
class Run:
    """An experiment's folder. Beside it lie its log, and a note of its flags and time."""

    experiment: Experiment
    parent: Path

    @property
    def path(self) -> Path:
        return self.parent / self.experiment.name

    @property
    def folder(self) -> RunFolder:
        return RunFolder(self.path)

    @property
    def log(self) -> Path:
        return Path(f"{self.path}.log")

    @functools.cached_property
    def flags(self) -> list[str]:
        """Read once, so that an edit during the run is not taken for what was run."""
        return [*expand([f"--flagfile={self.experiment.path}"]), *self.experiment.overrides]

    @property
    def is_finished(self) -> bool:
        """After a flagfile has changed, the command must judge whether its result still holds."""
        return self.folder.has(RESULT) and self._note().get("finished_with") == self.flags

    @property
    def seconds(self) -> float:
        """By the clock, over all the attempts since the folder was made."""
        return self._note().get("seconds", 0.0)

    @functools.cached_property
    def result(self) -> dict[str, Any]:
        return self.folder.read_json(RESULT)

    @functools.cached_property
    def settings(self) -> dict[str, Any]:
        return read_run(self.folder)["resolved"]

    def write_note(self, seconds: float, finished: bool) -> None:
        note = {"seconds": seconds, "finished_with": self.flags if finished else None}
        write_file(Path(f"{self.path}.json"), json.dumps(note).encode())

    def _note(self) -> dict[str, Any]:
        path = Path(f"{self.path}.json")
        return json.loads(path.read_bytes()) if path.exists() and self.path.exists() else {}


class _Attempt:
    """One start of a run's command, on the given core or on all."""

    def __init__(self, run: Run, core: int | None) -> None:
        self.run, self.core = run, core
        self._before, self._started = run.seconds, time.monotonic()
        self._only_reads = run.folder.has(RESULT)
        command = [sys.executable, "-m", run.experiment.module, *run.flags, f"--out_dir={run.path}"]
        pin = None if core is None else lambda: os.sched_setaffinity(0, {core})
        with run.log.open("wb") as log:
            self.process = subprocess.Popen(
                command, stdout=log, stderr=log, cwd=ROOT, preexec_fn=pin
            )

    def finish(self) -> bool:
        """Waits for the process, and returns whether it succeeded."""
        succeeded, name = self.process.wait() == 0, self.run.experiment.name
        seconds = self._before + (0 if self._only_reads else time.monotonic() - self._started)
        self.run.write_note(seconds, succeeded)
        lines = self.run.log.read_text("utf-8", "replace").strip().splitlines() or ["no output"]
        print(f"{name}: {f'{seconds:.0f} s' if succeeded else lines[-1]}", flush=True)
        return succeeded


def run_all(runs: Iterable[Run], jobs: int) -> None:
    """Finishes the runs, `jobs` at a time and the longest first. A failure stops no other run."""
    waiting = sorted((run for run in runs if not run.is_finished), key=lambda r: r.experiment.cost)
    print(f"{len(waiting)} runs to do", flush=True)
    free, active, failed = _cores(jobs), [], []
    try:
        while waiting or active:
            while waiting and free:
                active.append(_Attempt(waiting.pop(), free.pop()))
            time.sleep(0.1)
            for attempt in [each for each in active if each.process.poll() is not None]:
                active.remove(attempt)
                free.append(attempt.core)
                if not attempt.finish():
                    failed.append(str(attempt.run.log))
    finally:
        # Each writes a checkpoint before it ends.
        for attempt in active:
            attempt.process.terminate()
        for attempt in active:
            attempt.finish()
    if failed:
        raise RunError(f"see {', '.join(failed)}. To start a run afresh, delete its folder")


def _cores(jobs: int) -> list[int | None]:
    """One for each job. A single job may use them all."""
    if jobs == 1 or not hasattr(os, "sched_setaffinity"):
        return [None] * jobs
    allowed = sorted(os.sched_getaffinity(0))
    return [allowed[job % len(allowed)] for job in range(jobs)]
