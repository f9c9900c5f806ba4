"""The product with a block-triangular matrix, and its gradient, at about half the arithmetic."""

import itertools
from collections.abc import Callable

import tensorflow as tf

# P panels do (P + 1) / 2P of the full product. A cap keeps the graph the same size for any N.
_MAX_PANELS = 8
# Thinner panels multiply too slowly to gain anything.
_MIN_PANEL = 64


def triangular_product(kernel: tf.Tensor, x: tf.Tensor, n_sites: int, strict: bool) -> tf.Tensor:
    """(mask · kernel) @ x: [N · out, N · in] and [N · in, batch] -> [N · out, batch].

    The mask lets site i see the sites j ≤ i, or j < i if `strict`.
    """
    n_out, n_in = kernel.shape[0] // n_sites, kernel.shape[1] // n_sites
    visible = (tf.range(n_sites * n_out) // n_out + int(not strict)) * n_in
    kernel = tf.where(tf.sequence_mask(visible, n_sites * n_in), kernel, tf.zeros([], x.dtype))
    count = min(_MAX_PANELS, n_sites, min(kernel.shape) // _MIN_PANEL)
    if count < 2:
        return kernel @ x
    edges = [n_sites * k // count for k in range(count + 1)]
    panels = [
        (slice(a * n_out, b * n_out), slice(a * n_in, b * n_in))
        for a, b in itertools.pairwise(edges)
    ]

    # Automatic differentiation would pad each panel's gradient to the size of x, and add them up.
    @tf.custom_gradient
    def product(kernel: tf.Tensor, x: tf.Tensor) -> tuple[tf.Tensor, Callable]:
        def gradient(dy: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            d_kernel, dx = [], []
            for rows, columns in panels:
                part = tf.matmul(dy[rows], x[: columns.stop], transpose_b=True)
                d_kernel.append(tf.pad(part, [[0, 0], [0, kernel.shape[1] - columns.stop]]))
                below = kernel[rows.start :, columns]
                dx.append(tf.matmul(below, dy[rows.start :], transpose_a=True))
            return tf.concat(d_kernel, 0), tf.concat(dx, 0)

        parts = [kernel[rows, : columns.stop] @ x[: columns.stop] for rows, columns in panels]
        return tf.concat(parts, 0), gradient

    return product(kernel, x)
