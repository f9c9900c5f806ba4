import itertools

import numpy as np
import pytest
from scipy.special import softmax

from tfvan.systems import Ising


class Enumerated:
    """A model at β = 1 with all its states [2^N, N], and its statistics in the order of `Terms`."""

    def __init__(self, system):
        self.system, n = system, system.n_spins
        self.states = np.array(list(itertools.product((-1, 1), repeat=n)))
        self.p = softmax(-system.energy(self.states))
        i, j = np.triu_indices(n, 1)
        self.phi = np.hstack([self.states, self.states[:, i] * self.states[:, j]])
        self.theta = np.r_[system.fields, system.couplings[i, j]]
        self.mean = self.p @ self.phi
        self.fisher = np.cov(self.phi.T, aweights=self.p, ddof=0)

    def sample(self, count, seed):
        return np.random.default_rng(seed).choice(self.states, count, p=self.p)


@pytest.fixture(scope="session")
def enumerated():
    return Enumerated


@pytest.fixture(scope="session")
def glass():
    rng = np.random.default_rng(3)
    J = np.triu(rng.normal(0, 0.45, (6, 6)), 1)
    return Enumerated(Ising(J + J.T, rng.normal(0, 0.3, 6), labels="abcdef"))
