"""Calls a distribution in chunks of one size, so that each graph is compiled once."""

import enum
import weakref
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np
import tensorflow as tf

from tfvan.errors import RunError, check_integer

MIN_CHUNK = 128
_MAX_CHUNK = 4096
_SPINS_PER_CHUNK = 1 << 18


class Sampler(Protocol):
    """What the estimators need of a distribution. Spins are site-major, [N, batch]."""

    def draw(self, batch: int, seed: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]: ...

    def log_q(self, spins: tf.Tensor) -> tf.Tensor: ...


class Stream(enum.IntEnum):
    """Uses of one seed that must not share random numbers."""

    EVALUATION = 1
    SAMPLES = 2
    PROPOSALS = 3
    ACCEPTANCE = 4
    COVERAGE = 5


def chunk_size(n_spins: int) -> int:
    """How many configurations are drawn at once: a power of two."""
    return min(max(_SPINS_PER_CHUNK >> (n_spins - 1).bit_length(), MIN_CHUNK), _MAX_CHUNK)


def generator(seed: int, stream: Stream, index: int = 0) -> np.random.Generator:
    """Random numbers that no other seed, stream or index shares."""
    sequence = np.random.SeedSequence(check_integer("seed", seed, 0), spawn_key=(stream, index))
    return np.random.default_rng(sequence)


def draw_chunks(
    distribution: Sampler,
    n_spins: int,
    count: int,
    seed: int,
    stream: Stream,
    worker: int = 0,
    n_workers: int = 1,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """One worker's share of `count` draws: spins [N, n] in the network's type, and ln q [n]."""
    size = chunk_size(n_spins)
    draw = _graphs(distribution, size)[0]
    for start in range(worker * size, count, n_workers * size):
        key = generator(seed, stream, start).integers(2**31, size=2, dtype=np.int32)
        spins, log_q = (np.asarray(x)[..., : count - start] for x in draw(key))
        if not np.isfinite(log_q).all():
            raise RunError(
                "the network gives probabilities that are not finite; train again with a "
                "lower --learning_rate"
            )
        yield spins, log_q


def log_q_of(distribution: Sampler, spins: np.ndarray) -> np.ndarray:
    """ln q [M] of configurations [M, N]."""
    count, n_spins = spins.shape
    draw, log_q = _graphs(distribution, chunk_size(n_spins))
    dtype = draw.get_concrete_function().structured_outputs[0].dtype.as_numpy_dtype
    size = min(chunk_size(n_spins), 256)
    padded = np.pad(spins, ((0, -count % size), (0, 0)), mode="edge")
    chunks = padded.reshape(-1, size, n_spins)
    return np.concatenate([log_q(chunk.T.astype(dtype)) for chunk in chunks])[:count]


_traced: weakref.WeakKeyDictionary[Sampler, tuple[Any, Any]] = weakref.WeakKeyDictionary()


def _graphs(distribution: Sampler, size: int) -> tuple[Any, Any]:
    """`draw` and `log_q` as graphs, which are kept for as long as the distribution lives."""
    if distribution not in _traced:
        weak = weakref.proxy(distribution)
        seed = [tf.TensorSpec([2], tf.int32)]
        _traced[distribution] = (
            tf.function(lambda key: weak.draw(size, key), input_signature=seed, autograph=False),
            tf.function(lambda spins: weak.log_q(spins), autograph=False),
        )
    return _traced[distribution]
