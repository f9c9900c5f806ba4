"""Statistical mechanics with variational autoregressive networks."""

from tfvan import systems
from tfvan.errors import InputError, RunError

__version__ = "0.1.0"

__all__ = ["InputError", "RunError", "systems"]
