"""Small distributions with known answers, and plain enumeration to check them against."""

import numpy as np
import pytest
import tensorflow as tf
from scipy.special import log_softmax, logsumexp, softmax


def all_states(n):
    return 2.0 * (np.arange(2**n)[:, None] >> np.arange(n) & 1) - 1


class Table:
    """Any distribution over a few spins, from unnormalized ln q of `all_states`."""

    def __init__(self, logits):
        self.states = all_states(len(logits).bit_length() - 1)
        self.table = log_softmax(logits)

    def draw(self, batch, seed):
        uniform = tf.random.stateless_uniform([batch], seed, dtype=tf.float64)
        index = tf.searchsorted(np.cumsum(np.exp(self.table))[:-1], uniform, side="right")
        spins = tf.gather(self.states.T.astype(np.float32), index, axis=1)
        return spins, tf.gather(self.table, index)

    def log_q(self, spins):
        places = 2 ** np.arange(self.states.shape[1], dtype=np.int32)[:, None]
        return tf.gather(self.table, tf.reduce_sum(tf.cast(spins > 0, tf.int32) * places, 0))


class Mixture:
    """An equal mixture of independent spins with the logits [K, N]."""

    def __init__(self, logits):
        self.logits = np.asarray(logits, dtype=np.float32)

    def draw(self, batch, seed):
        modes, n = self.logits.shape
        mode = tf.random.stateless_uniform([batch], seed + 1, 0, modes, tf.int32)
        uniform = tf.random.stateless_uniform([n, batch], seed)
        up = uniform < tf.sigmoid(tf.gather(self.logits.T, mode, axis=1))
        spins = tf.where(up, 1.0, -1.0)
        return spins, self.log_q(spins)

    def log_q(self, spins):
        terms = tf.cast(tf.nn.softplus(-self.logits[:, :, None] * spins), tf.float64)
        return tf.reduce_logsumexp(-tf.reduce_sum(terms, 1), 0) - np.log(len(self.logits))


@pytest.fixture
def table():
    """table(system, beta): the Boltzmann distribution, times exp(tilt(states)) if given."""

    def make(system, beta, tilt=lambda states: 0.0):
        states = all_states(system.n_spins)
        return Table(-beta * system.energy(states) + tilt(states))

    return make


@pytest.fixture
def mixture():
    return Mixture


@pytest.fixture
def enumerated():
    """enumerated(system, beta): exact values by name, under ln q [2^N] if that is given."""

    def compute(system, beta, log_q=None):
        n = system.n_spins
        states = all_states(n)
        energy, m = system.energy(states), states.mean(axis=1)
        if log_q is None:
            log_q = -beta * energy - logsumexp(-beta * energy)
        q = softmax(log_q)
        log_z = -q @ (beta * energy + log_q)
        return {
            "log_z": log_z,
            "free_energy": -log_z / (beta * n),
            "energy": q @ energy / n,
            "entropy": -q @ log_q / n,
            "magnetization": q @ m,
            "abs_magnetization": q @ abs(m),
            "heat_capacity": beta**2 * q @ (energy - q @ energy) ** 2 / n,
            "susceptibility": beta * n * (q @ m**2 - (q @ abs(m)) ** 2),
            "magnetizations": q @ states,
            "correlations": states.T * q @ states,
            "probabilities": q,
        }

    return compute
