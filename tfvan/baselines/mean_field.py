"""Naive mean field, TAP and the Bethe approximation. Below, K = βJ and b = βh."""

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from tfvan.baselines.fixed_points import Equations, solve_equations
from tfvan.baselines.results import MeanField
from tfvan.errors import InputError
from tfvan.systems.base import System

MAX_BETHE_BONDS = 5_000_000


def nmf(system: System, beta: float) -> MeanField:
    """Naive mean field, m = tanh(b + K m). Its ln Z is a lower bound."""
    return solve_equations(_Naive(system, beta))


def tap(system: System, beta: float) -> MeanField:
    """The TAP equations, m_i = tanh(b_i + Σ_j K_ij m_j − m_i Σ_j K_ij² (1 − m_j²))."""
    return solve_equations(_Tap(system, beta))


def bethe(system: System, beta: float) -> MeanField:
    """The Bethe approximation, by damped belief propagation. It is exact on trees."""
    return solve_equations(_Bethe(system, beta))


class _Naive(Equations):
    """The unknowns are the local fields artanh m, [N]."""

    method = "naive mean field"

    def __init__(self, system: System, beta: float) -> None:
        super().__init__(system, beta)
        self.couplings = self.beta * self.system.matrix
        self.seconds = 1e-9 * self.couplings.size + 2e-8 * system.n_spins

    def update(self, x: np.ndarray) -> np.ndarray:
        return self.fields + self.couplings @ np.tanh(x)

    def measure(self, x: np.ndarray) -> tuple[float, float, np.ndarray]:
        m = np.tanh(x)
        energy = -m @ (self.fields + 0.5 * (self.couplings @ m))
        entropy = special.entr(special.expit([2 * x, -2 * x])).sum()
        return entropy - energy, energy, m


class _Tap(_Naive):
    method = "TAP"

    def __init__(self, system: System, beta: float) -> None:
        super().__init__(system, beta)
        self.squares = self.couplings**2
        self.seconds *= 2

    def update(self, x: np.ndarray) -> np.ndarray:
        m = np.tanh(x)
        return self.fields + self.couplings @ m - m * (self.squares @ (1 - m**2))

    def measure(self, x: np.ndarray) -> tuple[float, float, np.ndarray]:
        log_z, energy, m = super().measure(x)
        reaction = self._reaction(m)
        return log_z + reaction / 4, energy - reaction / 2, m

    def objection(self, x: np.ndarray) -> str | None:
        # Without this the paramagnet, whose ln Z grows as β², would win at low temperature.
        if self._reaction(np.tanh(x)) <= len(x):
            return None
        return "the only fixed points found break Plefka's condition, so the expansion diverges"

    def _reaction(self, m: np.ndarray) -> float:
        """Σ_ij K_ij² (1 − m_i²)(1 − m_j²)."""
        return float((1 - m**2) @ (self.squares @ (1 - m**2)))


class _Bethe(Equations):
    """The unknowns are the fields that bonds exert, [2 × bonds]: i on j for i < j, then j on i."""

    method = "Bethe approximation"

    def __init__(self, system: System, beta: float) -> None:
        super().__init__(system, beta)
        graph, n_bonds = self.system.graph, self.system.n_bonds
        if n_bonds > MAX_BETHE_BONDS:
            raise InputError(
                f"belief propagation takes at most {MAX_BETHE_BONDS:,} bonds, not {n_bonds:,}"
            )
        upper = sparse.triu(graph, format="coo")
        self.sources = np.concatenate(upper.coords).astype(np.intp)
        self.targets = np.roll(self.sources, n_bonds)
        self.couplings = self.beta * np.tile(upper.data, 2)
        self.seconds = 6e-8 * (n_bonds + 1)
        self.is_acyclic = n_bonds + csgraph.connected_components(graph)[0] == system.n_spins

    def start(self, local_fields: np.ndarray) -> np.ndarray:
        return self._messages(local_fields[self.sources])

    def update(self, x: np.ndarray) -> np.ndarray:
        return self._messages(self._local_and_cavity(x)[1])

    def measure(self, x: np.ndarray) -> tuple[float, float, np.ndarray]:
        local, cavity = self._local_and_cavity(x)
        first, second = cavity.reshape(2, -1)
        K = self.couplings[: len(first)]
        aligned, opposed = K + _log_2cosh(first + second), -K + _log_2cosh(first - second)
        degrees = np.diff(self.system.graph.indptr)
        log_z = np.logaddexp(aligned, opposed).sum() - (degrees - 1) @ _log_2cosh(local)
        m = np.tanh(local)
        return log_z, -K @ np.tanh((aligned - opposed) / 2) - self.fields @ m, m

    def _local_and_cavity(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The field on each spin [N], and on each message's source without its target."""
        local = self.fields + np.bincount(self.targets, x, len(self.fields))
        return local, local[self.sources] - np.roll(x, len(x) // 2)

    def _messages(self, cavity: np.ndarray) -> np.ndarray:
        """artanh(tanh K tanh cavity), in a form that does not saturate."""
        return (_log_2cosh(self.couplings + cavity) - _log_2cosh(self.couplings - cavity)) / 2


def _log_2cosh(x: np.ndarray) -> np.ndarray:
    size = np.abs(x)
    return size + np.log1p(np.exp(-2 * size))
