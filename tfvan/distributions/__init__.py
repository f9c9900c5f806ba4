"""TensorFlow Probability distributions over ±1 spins."""

from tfvan.distributions.autoregressive import Autoregressive
from tfvan.distributions.symmetrized import Symmetrized

__all__ = ["Autoregressive", "Symmetrized"]
