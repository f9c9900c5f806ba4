"""Medians after a warm-up, and measurements in processes of their own."""

import importlib
import json
import os
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

_MIN_REPEATS = 3
_MIN_SECONDS = 2.0


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def timed(
    call: Callable[[], object], warm_up: Callable[[], object] | None = None
) -> dict[str, float]:
    """The median `seconds` of a call, and how much longer the first took: its `compile` time."""
    first = seconds(warm_up or call)
    times: list[float] = []
    while len(times) < _MIN_REPEATS or sum(times) < _MIN_SECONDS:
        times.append(seconds(call))
    median = statistics.median(times)
    return {"seconds": median, "compile": max(first - median, 0.0)}


def measure(function: str, **arguments: object) -> dict[str, Any]:
    """Calls `module.function` of this package in a new process, and adds its peak `gigabytes`."""
    command = [sys.executable, "-m", __name__, function, json.dumps(arguments)]
    environment = os.environ | {"TF_CPP_MIN_LOG_LEVEL": "3"}
    process = subprocess.run(command, capture_output=True, text=True, env=environment)
    if process.returncode:
        sys.exit(f"{function} {arguments} failed:\n{process.stderr}")
    return json.loads(process.stdout.splitlines()[-1])


if __name__ == "__main__":
    module, name = sys.argv[1].split(".")
    result = getattr(importlib.import_module(f"{__package__}.{module}"), name)(
        **json.loads(sys.argv[2])
    )
    # The peak is in bytes on macOS, and in kilobytes on Linux.
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(json.dumps(result | {"gigabytes": peak / 2 ** (30 if sys.platform == "darwin" else 20)}))
