"""Models with random couplings, each fixed by a seed."""

import numpy as np

from tfvan.errors import InputError, check_choice, check_finite, check_integer
from tfvan.systems.base import MAX_DENSE_SPINS, MAX_SPINS
from tfvan.systems.ising import Ising, couplings_from_bonds
from tfvan.systems.lattices import on_lattice

DISORDERS = ("gaussian", "binary", "none")
MAX_PATTERNS = 10_000
MAX_RANDOM_BONDS = 10_000_000


def sk(N: int, *, seed: int = 1, field: float = 0.0) -> Ising:
    """The Sherrington-Kirkpatrick model: Gaussian couplings of variance 1/N between all pairs."""
    N = check_integer("N", N, 1, MAX_DENSE_SPINS)
    upper = np.triu(_generator(seed).normal(size=(N, N)), 1) / np.sqrt(N)
    return Ising(upper + upper.T, check_finite("field", field), name=f"SK model, seed {seed}")


def hopfield(N: int, P: int = 2, *, seed: int = 1, field: float = 0.0) -> Ising:
    """The Hopfield model, J_ij = Σ_μ ξ_i^μ ξ_j^μ / N for i ≠ j.

    The P patterns are orthogonal when N is a multiple of the smallest power of two that is at
    least P, and independent otherwise.
    """
    N = check_integer("N", N, 1, MAX_DENSE_SPINS)
    P = check_integer("P", P, 1, MAX_PATTERNS)
    rng = _generator(seed)
    period = 1 << (P - 1).bit_length()
    if N % period == 0:
        # Rows of a Sylvester-Hadamard matrix, under a random gauge and site order.
        common_bits = np.arange(P)[:, None] & rng.permutation(N) % period
        patterns = np.where(np.bitwise_count(common_bits) % 2, -1.0, 1.0)
        patterns *= rng.choice([-1.0, 1.0], size=N)
    else:
        patterns = rng.choice([-1.0, 1.0], size=(P, N))
    couplings = patterns.T @ patterns / N
    np.fill_diagonal(couplings, 0.0)
    name = f"Hopfield model, P = {P}, seed {seed}"
    system = Ising(couplings, check_finite("field", field), name=name)
    system.patterns = patterns
    return system


def edwards_anderson(
    L: int,
    *,
    lattice: str = "square",
    boundary: str = "periodic",
    disorder: str = "gaussian",
    J: float = 1.0,
    field: float = 0.0,
    seed: int = 1,
) -> Ising:
    """A spin glass on a lattice: couplings J·N(0, 1) ("gaussian") or ±J ("binary")."""
    rng = _generator(seed)
    model = f"spin glass ({disorder}, seed {seed})"
    return on_lattice(lattice, L, boundary, lambda n: _weights(rng, disorder, J, n), field, model)


def random_regular(
    N: int,
    degree: int = 3,
    *,
    disorder: str = "none",
    J: float = 1.0,
    field: float = 0.0,
    seed: int = 1,
) -> Ising:
    """A random simple graph in which every spin has `degree` neighbours.

    Couplings are J ("none"), ±J ("binary") or J·N(0, 1) ("gaussian").
    """
    N = check_integer("N", N, 1, MAX_SPINS)
    degree = check_integer("degree", degree, 0, N - 1)
    if N * degree % 2:
        raise InputError(f"N × degree must be even for a regular graph, not {N} × {degree}")
    check_integer("the number of bonds", N * degree // 2, 0, MAX_RANDOM_BONDS)
    rng = _generator(seed)
    first, second = _regular_graph(N, degree, rng).T
    return Ising(
        couplings_from_bonds(N, first, second, _weights(rng, disorder, J, len(first))),
        check_finite("field", field),
        name=f"random {degree}-regular graph, seed {seed}",
    )


def _generator(seed: int) -> np.random.Generator:
    return np.random.default_rng(check_integer("the model's seed", seed, 0))


def _weights(rng: np.random.Generator, disorder: str, J: float, count: int) -> np.ndarray:
    J = check_finite("J", J)
    if check_choice("disorder", disorder, DISORDERS) == "gaussian":
        return J * rng.normal(size=count)
    return J * rng.choice([-1.0, 1.0], size=count) if disorder == "binary" else np.full(count, J)


def _regular_graph(n: int, degree: int, rng: np.random.Generator) -> np.ndarray:
    """Bonds [n·degree/2, 2]: a random pairing, with loops and repeats swapped away."""
    if 2 * degree > n - 1:
        # Swaps seldom succeed in a crowded graph, so build its complement.
        absent = _regular_graph(n, n - 1 - degree, rng)
        present = np.triu(np.ones((n, n), dtype=bool), 1)
        present[absent[:, 0], absent[:, 1]] = False
        return np.argwhere(present)
    bonds = rng.permutation(np.repeat(np.arange(n), degree)).reshape(-1, 2)
    while True:
        bonds.sort(axis=1)
        bad = np.ones(len(bonds), dtype=bool)
        bad[np.unique(bonds[:, 0] * n + bonds[:, 1], return_index=True)[1]] = False
        bad |= bonds[:, 0] == bonds[:, 1]
        if not bad.any():
            return bonds
        # One good bond joins each round, so that bad ones cannot just trade among themselves.
        bad[rng.integers(len(bonds))] = True
        if bad.sum() < 64:
            bad[rng.integers(len(bonds), size=2)] = True
        bonds[bad] = rng.permutation(bonds[bad].ravel()).reshape(-1, 2)
