"""Any energy that TensorFlow can compute."""

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from tfvan.errors import InputError, check_choice
from tfvan.systems.base import System


class Custom(System):
    """The energy `energy_fn(spins)`, [batch, N] of ±1 -> [batch].

    Args:
        energy_fn: a function of TensorFlow operations. It need not be differentiable.
        n_spins: N.
        dtype: the type in which `energy_fn` gets the spins, "float32" or "float64".
        labels: a name for each spin.
        name: a short description for tables and plots.
    """

    def __init__(
        self,
        energy_fn: Callable[[Any], Any],
        n_spins: int,
        *,
        dtype: str = "float32",
        labels: Iterable[object] | None = None,
        name: str = "custom energy",
    ) -> None:
        super().__init__(n_spins, labels, name)
        if not callable(energy_fn):
            raise InputError(f"energy_fn must be a function, not {type(energy_fn).__name__}")
        self.energy_fn = energy_fn
        self.dtype = check_choice("dtype", dtype, ("float32", "float64"))

    def tensor_energy(self, spins: Any) -> Any:
        """Energies [batch] in float64 of a tensor [batch, N], inside or outside a graph."""
        import tensorflow as tf

        return tf.cast(self.energy_fn(tf.cast(spins, self.dtype)), tf.float64)

    @functools.cached_property
    def _traced_energy(self) -> Callable[[np.ndarray], Any]:
        import tensorflow as tf

        return tf.function(self.tensor_energy)

    def _energy(self, spins: np.ndarray) -> np.ndarray:
        energies = np.asarray(self._traced_energy(spins.astype(self.dtype)))
        if energies.shape != spins.shape[:1]:
            raise InputError(
                f"energy_fn must return one energy a configuration: for spins of shape "
                f"{list(spins.shape)} it returned shape {list(energies.shape)}"
            )
        if not np.isfinite(energies).all():
            raise InputError(
                "energy_fn returned NaN or infinity; give forbidden configurations a large "
                "finite energy"
            )
        return energies
