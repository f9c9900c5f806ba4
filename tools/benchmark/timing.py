"""Times calls in processes of their own. They take turns, so a machine's drift hits all alike."""

import dataclasses
import importlib
import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Self

# A heading, and then the rows as they are measured.
Table = Iterator[Sequence[object]]
_MIN_TURNS = 3
_MIN_SECONDS = 8.0
_TURN_SECONDS = 0.2


@dataclasses.dataclass(frozen=True)
class Job:
    """What a function of this package returns, once it has set up and warmed up.

    Attributes:
        calls: what to time, by name.
        facts: further results.
        scale: multiplies the times, where a call does more or less than what is reported.
    """

    calls: Mapping[str, Callable[[], object]] = dataclasses.field(default_factory=dict)
    facts: Mapping[str, float] = dataclasses.field(default_factory=dict)
    scale: float = 1.0


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


class Process:
    """Runs `module.function` of this package. `facts` include its peak `gigabytes`."""

    def __init__(self, function: str, **arguments: object) -> None:
        self._name = f"{function} {arguments}"
        self._log = tempfile.TemporaryFile("w+")  # noqa: SIM115
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, function, json.dumps(arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            text=True,
            env=os.environ | {"TF_CPP_MIN_LOG_LEVEL": "3"},
        )
        self.facts: dict[str, float] = {}
        self._reply()

    def turn(self) -> dict[str, list[float]]:
        """Some times of each of the job's calls."""
        print(file=self._process.stdin, flush=True)
        return self._reply()

    def _reply(self) -> dict[str, list[float]]:
        assert self._process.stdout is not None
        if not (line := self._process.stdout.readline()):
            self._log.seek(0)
            sys.exit(f"{self._name} failed:\n{self._log.read()}")
        self.facts, times = json.loads(line)
        return times

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()
        self._log.close()


def measure(function: str, **arguments: object) -> dict[str, float]:
    """The facts of a job that times itself."""
    with Process(function, **arguments) as process:
        return process.facts


def take_turns(*processes: Process) -> list[dict[str, float]]:
    """For each process, its facts and the median seconds of each of its calls."""
    turns: list[list[dict[str, list[float]]]] = []
    start = time.monotonic()
    while len(turns) < _MIN_TURNS or time.monotonic() - start < _MIN_SECONDS:
        turns.append([process.turn() for process in processes])
    return [
        process.facts
        | {name: statistics.median(t for x in own for t in x[name]) for name in own[0]}
        for process, own in zip(processes, zip(*turns, strict=True), strict=True)
    ]


def _serve(function: str, arguments: dict[str, Any]) -> None:
    replies, sys.stdout = sys.stdout, sys.stderr
    module, name = function.split(".")
    job: Job = getattr(importlib.import_module(f"{__package__}.{module}"), name)(**arguments)

    def reply(times: dict[str, list[float]]) -> None:
        # The peak is in bytes on macOS, and in kilobytes on Linux.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        facts = {**job.facts, "gigabytes": peak / 2 ** (30 if sys.platform == "darwin" else 20)}
        print(json.dumps([facts, times]), file=replies, flush=True)

    def repeated(call: Callable[[], object]) -> list[float]:
        times: list[float] = []
        while sum(times) < _TURN_SECONDS:
            times.append(seconds(call))
        return [job.scale * each for each in times]

    reply({})
    for _ in sys.stdin:
        reply({name: repeated(call) for name, call in job.calls.items()})


if __name__ == "__main__":
    _serve(sys.argv[1], json.loads(sys.argv[2]))
