"""The two errors that tfvan raises on purpose, and the checks of plain values that raise them."""

import math
import numbers
from collections.abc import Collection


class InputError(ValueError):
    """Bad settings or input. The message is one line that names the cause."""


class RunError(RuntimeError):
    """A run that started and could not finish. The message says what to try."""


def check_integer(name: str, value: object, minimum: int, maximum: int | None = None) -> int:
    """Returns `value` as an int, if it is a whole number within the inclusive bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    number = int(value)
    if number < minimum:
        raise InputError(f"{name} must be at least {minimum}, not {number}")
    if maximum is not None and number > maximum:
        raise InputError(f"{name} must be at most {maximum:,}, not {number:,}")
    return number


def check_finite(name: str, value: object) -> float:
    """Returns `value` as a float, if it is a finite real number."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {value!r}")
    return float(value)


def check_positive(name: str, value: object) -> float:
    """Returns `value` as a float, if it is finite and above zero."""
    number = check_finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above zero, not {number:g}")
    return number


def check_choice(name: str, value: object, choices: Collection[str]) -> str:
    """Returns `value`, if it is one of `choices`."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
    return value
