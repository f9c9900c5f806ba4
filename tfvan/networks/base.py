"""What every autoregressive network offers."""

from typing import Any

import keras
import numpy as np
import tensorflow as tf


def log_probability(spins: tf.Tensor, logits: tf.Tensor) -> tf.Tensor:
    """ln q = −Σ_i softplus(−s_i logit_i): [N, batch] twice -> [batch], summed in float64."""
    return -tf.reduce_sum(tf.cast(tf.nn.softplus(-spins * logits), tf.float64), axis=0)


class Network(keras.Model):
    """Logits of q(s_i = +1 | earlier spins).

    Tensors are site-major, [N, batch], with rows in the user's site order. The batch size need
    not be known when tracing. All weights exist once the constructor returns.

    Attributes:
        n_spins: N.
        order: [N], the sites in the order in which they are drawn.
        is_odd: whether logits(−s) = −logits(s), which makes q symmetric under a global flip.
    """

    def __init__(self, order: np.ndarray, is_odd: bool, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.n_spins = len(order)
        self.order = order
        self.is_odd = is_odd

    @property
    def n_parameters(self) -> int:
        """The number of free weights: masked-out ones do not count."""
        raise NotImplementedError

    def call(self, spins: tf.Tensor) -> tf.Tensor:
        """All logits in one pass: [N, batch] -> [N, batch]."""
        raise NotImplementedError

    def draw(self, noise: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        """Spins and logits from logistic noise, all [N, batch]: s_i = +1 iff logit_i > noise_i."""
        raise NotImplementedError

    def score(self, spins: tf.Tensor, weights: tf.Tensor) -> list[tf.Tensor]:
        """∇ Σ_b weights_b ln q(s_b), one tensor for each trainable variable."""
        with tf.GradientTape() as tape:
            log_q = log_probability(spins, self(spins))
        return tape.gradient(
            log_q, self.trainable_variables, output_gradients=tf.cast(weights, tf.float64)
        )

    def set_beta(self, beta: tf.Tensor | float) -> None:
        """Tells a network that has βJ and βh built into its logits the current β."""
