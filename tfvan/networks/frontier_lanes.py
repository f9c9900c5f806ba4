"""Runs a compiled loop on several chunks of a batch side by side.

A loop over sites is too fine-grained for XLA to spread over cores, but TensorFlow runs independent
calls at once. The chunks depend on the batch alone, so results do not depend on the machine.
"""

from collections.abc import Callable, Sequence
from typing import Any

import tensorflow as tf

from tfvan.networks.chunks import batch_size, plan_chunks

# Up to this many chunks of a batch of known size are separate calls in the graph.
_MAX_LANES = 8
# A batch of at least two such chunks is always split.
_MIN_CHUNK = 128


def map_lanes(
    function: Callable[[tf.Tensor], tf.Tensor], tensor: tf.Tensor, limit: int
) -> tf.Tensor:
    """Applies [N, chunk] -> [N, chunk] to [N, batch]."""
    results = _each_chunk(lambda x: [function(x)], [tensor], limit)[0]
    if isinstance(results, list):
        joined = tf.concat(results, axis=1)
    else:
        joined = tf.reshape(tf.transpose(results, [1, 0, 2]), [tensor.shape[0], -1])
    return tf.ensure_shape(joined[:, : batch_size(tensor)], tensor.shape)


def sum_lanes(
    function: Callable[..., list[tf.Tensor]], tensors: Sequence[tf.Tensor], limit: int
) -> list[tf.Tensor]:
    """Sums a function over chunks of tensors [rows, batch]. Columns of zeros must add nothing."""
    results = _each_chunk(function, tensors, limit)
    return [tf.add_n(x) if isinstance(x, list) else tf.reduce_sum(x, 0) for x in results]


def _each_chunk(
    function: Callable[..., list[tf.Tensor]], tensors: Sequence[tf.Tensor], limit: int
) -> list[Any]:
    """For each output of `function`, its values on all chunks: a list, or stacked on axis 0."""
    batch = batch_size(tensors[0])
    if isinstance(batch, int):
        limit = min(limit, max((batch + 1) // 2, _MIN_CHUNK))
    count, size = plan_chunks(batch, limit)
    if not isinstance(batch, int) or count * size > batch:
        tensors = [tf.pad(tensor, [[0, 0], [0, count * size - batch]]) for tensor in tensors]
    if isinstance(count, int) and count <= _MAX_LANES:
        chunks = zip(*(tf.split(tensor, count, axis=1) for tensor in tensors), strict=True)
        return [list(x) for x in zip(*(function(*chunk) for chunk in chunks), strict=True)]
    stacked = [tf.transpose(tf.reshape(x, [x.shape[0], count, size]), [1, 0, 2]) for x in tensors]
    outputs = tf.function(function, autograph=False).get_concrete_function(
        *(tf.TensorSpec(x.shape[1:], x.dtype) for x in stacked)
    )
    return tf.map_fn(
        lambda chunk: function(*chunk),
        stacked,
        fn_output_signature=list(outputs.output_dtypes),
        parallel_iterations=_MAX_LANES,
    )
