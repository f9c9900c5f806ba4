"""Loops over a batch in chunks, which bound memory. The batch is always the last axis."""

from collections.abc import Callable, Sequence
from typing import Any

import tensorflow as tf

# Chunks in flight at once. A second one uses the cores that the first leaves idle in its loops.
_SIDE_BY_SIDE = 2


def batch_size(tensor: tf.Tensor) -> Any:
    """The length of the last axis: an int where it is known when tracing, else a tensor."""
    return tf.shape(tensor)[-1] if tensor.shape[-1] is None else tensor.shape[-1]


def plan_chunks(batch: Any, limit: int) -> tuple[Any, Any]:
    """The count and size of chunks that cover a batch, both at least 1.

    Chunks are equal because XLA compiles again for every new size.
    """
    larger = tf.maximum if tf.is_tensor(batch) else max
    batch = larger(batch, 1)
    count = (batch + limit - 1) // limit
    return count, (batch + count - 1) // count


def map_chunks(
    function: Callable[[tf.Tensor], tf.Tensor], tensor: tf.Tensor, limit: int
) -> tf.Tensor:
    """Applies [N, chunk] -> [..., chunk], of one dtype, to [N, batch], giving [..., batch]."""
    if _fits(tensor, limit):
        return function(tensor)
    results = tf.map_fn(function, _split(tensor, limit), parallel_iterations=_SIDE_BY_SIDE)
    rank = results.shape.rank
    results = tf.transpose(results, [*range(1, rank - 1), 0, rank - 1])
    joined = tf.reshape(results, [*results.shape[:-2], -1])[..., : batch_size(tensor)]
    return tf.ensure_shape(joined, [*results.shape[:-2], tensor.shape[-1]])


def sum_chunks(
    function: Callable[[tf.Tensor, tf.Tensor], list[tf.Tensor]],
    spins: tf.Tensor,
    weights: tf.Tensor,
    like: Sequence[Any],
    limit: int,
) -> list[tf.Tensor]:
    """Sums a function that is linear in the weights over chunks of [N, batch] and [batch]."""
    if _fits(spins, limit):
        return function(spins, weights)
    spins, weights = _split(spins, limit), _split(weights[None], limit)
    return sum_over(lambda k: function(spins[k], weights[k, 0]), tf.shape(spins)[0], like)


def sum_over(
    function: Callable[[tf.Tensor], list[tf.Tensor]], count: Any, like: Sequence[Any]
) -> list[tf.Tensor]:
    """Σ_k function(k) over k < count, for lists of tensors with the shapes and dtypes of `like`."""

    def add(k: tf.Tensor, totals: list[tf.Tensor]) -> tuple[tf.Tensor, list[tf.Tensor]]:
        pairs = zip(totals, function(k), strict=True)
        return k + 1, [total + tf.ensure_shape(term, total.shape) for total, term in pairs]

    zeros = [tf.zeros(tuple(item.shape), item.dtype) for item in like]
    return tf.while_loop(
        lambda k, _: k < count, add, (0, zeros), parallel_iterations=_SIDE_BY_SIDE
    )[1]


def _fits(tensor: tf.Tensor, limit: int) -> bool:
    return tensor.shape[-1] is not None and 0 < tensor.shape[-1] <= limit


def _split(tensor: tf.Tensor, limit: int) -> tf.Tensor:
    """[N, batch] -> [count, N, size], filled up with zeros."""
    batch = batch_size(tensor)
    count, size = plan_chunks(batch, limit)
    padded = tf.pad(tensor, [[0, 0], [0, count * size - batch]])
    return tf.transpose(tf.reshape(padded, [tensor.shape[0], count, size]), [1, 0, 2])
