"""A convolution that looks up and sideways but not down, arranged for speed on the CPU."""

from collections.abc import Callable

import tensorflow as tf

from tfvan.networks.chunks import batch_size


def convolve(x: tf.Tensor, kernel: tf.Tensor, top: int) -> tf.Tensor:
    """Correlates [batch, rows, columns, in] with [height, width, in, out], for an odd width.

    `top` rows of zeros go above x, and enough on both sides to keep the number of columns.
    """
    _, width, n_in, n_out = kernel.shape
    if n_in == n_out == 1:
        return _convolve_single(x, kernel, top)
    if n_out == 1 and width > 1:
        # One output channel would fill one lane of a vector, so give each kernel column its own.
        columns = _convolve(x, tf.transpose(kernel, [0, 3, 2, 1]), top)
        return _convolve(columns, tf.eye(width, dtype=x.dtype)[None, :, :, None], 0)
    return _convolve(x, kernel, top)


def _convolve_single(x: tf.Tensor, kernel: tf.Tensor, top: int) -> tf.Tensor:
    """With one channel in and out, the samples fill the lanes, as channels that never mix."""
    side = kernel.shape[1] // 2
    planes = tf.pad(tf.transpose(x, [3, 1, 2, 0]), [[0, 0], [top, 0], [side, side], [0, 0]])
    kernels = tf.tile(kernel, [1, 1, batch_size(planes), 1])
    y = tf.nn.depthwise_conv2d(planes, kernels, [1, 1, 1, 1], "VALID")
    return tf.transpose(y, [3, 1, 2, 0])


def _convolve(x: tf.Tensor, kernel: tf.Tensor, top: int) -> tf.Tensor:
    side = kernel.shape[1] // 2
    padding = [[0, 0], [top, 0], [side, side], [0, 0]]

    # TensorFlow's own gradients of a convolution with explicit padding take twice as long.
    @tf.custom_gradient
    def product(x: tf.Tensor, kernel: tf.Tensor) -> tuple[tf.Tensor, Callable]:
        def gradient(dy: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
            above = kernel.shape[0] - 1
            mirrored = tf.transpose(tf.reverse(kernel, [0, 1]), [0, 1, 3, 2])
            dx = tf.nn.conv2d(dy, mirrored, 1, [[0, 0], [above - top, above], *padding[2:]])
            d_kernel = tf.raw_ops.Conv2DBackpropFilter(
                input=tf.pad(x, padding),
                filter_sizes=kernel.shape,
                out_backprop=dy,
                strides=[1, 1, 1, 1],
                padding="VALID",
            )
            return dx, d_kernel

        return tf.nn.conv2d(x, kernel, 1, padding), gradient

    return product(x, kernel)
