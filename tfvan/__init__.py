"""Statistical mechanics with variational autoregressive networks."""

import importlib
from typing import TYPE_CHECKING, Any

from tfvan.errors import InputError, RunError

if TYPE_CHECKING:
    from tfvan import baselines, distributions, estimators, formats, networks, plots, systems
    from tfvan.solvers.solution import Solution
    from tfvan.solvers.solve import solve
    from tfvan.solvers.stored_solution import load

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "RunError",
    "Solution",
    "baselines",
    "distributions",
    "estimators",
    "formats",
    "load",
    "networks",
    "plots",
    "solve",
    "systems",
]

# Imported on first use, since TensorFlow takes seconds. The other public names are subpackages.
_HOMES = {
    "Solution": "tfvan.solvers.solution",
    "load": "tfvan.solvers.stored_solution",
    "solve": "tfvan.solvers.solve",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    if name in __all__:
        return importlib.import_module(f"tfvan.{name}")
    raise AttributeError(f"module 'tfvan' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
