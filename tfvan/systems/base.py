"""What every system has: a number of spins, their labels and an energy."""

import abc
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from tfvan.errors import InputError, check_integer

MAX_SPINS = 1_000_000
MAX_DENSE_SPINS = 10_000


class System(abc.ABC):
    """An energy over `n_spins` spins of ±1.

    Attributes:
        n_spins: N.
        labels: one name for each spin, in site order. By default "0", "1", ...
        name: a short description for tables and plots.
    """

    def __init__(self, n_spins: int, labels: Iterable[object] | None, name: str) -> None:
        self.n_spins = check_integer("the number of spins", n_spins, 1, MAX_SPINS)
        self.labels = tuple(map(str, range(self.n_spins) if labels is None else labels))
        self.name = name
        if len(self.labels) != self.n_spins:
            raise InputError(f"there are {len(self.labels)} labels for {self.n_spins} spins")
        if len(set(self.labels)) != self.n_spins:
            raise InputError("two spins have the same label")

    def energy(self, spins: ArrayLike) -> np.ndarray:
        """Total energies [...] in float64 of configurations [..., N] of ±1."""
        array = np.asarray(spins)
        if array.shape[-1:] != (self.n_spins,):
            raise InputError(f"spins must have shape [..., {self.n_spins}], not {array.shape}")
        return self._energy(array.reshape(-1, self.n_spins)).reshape(array.shape[:-1])

    @abc.abstractmethod
    def _energy(self, spins: np.ndarray) -> np.ndarray:
        """[batch, N] -> [batch]."""

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.name}, {self.n_spins} spins>"
