"""Gives a Monte Carlo method the CPU time that a solve took."""

import time
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")
_PILOT_EFFORTS = (1, 4)


def timed(run: Callable[..., _Result], *arguments: object) -> tuple[_Result, float]:
    started = time.process_time()
    return run(*arguments), time.process_time() - started


def run_for(run: Callable[[float], _Result], seconds: float) -> tuple[_Result, float]:
    """The result, and its CPU seconds. Short runs, which are not counted, find the effort."""
    low, high = _PILOT_EFFORTS
    _, short, long = (timed(run, effort)[1] for effort in (low, low, high))
    return timed(run, low + max(seconds - short, 0) * (high - low) / (long - short))
