"""The optimizers by name. None clips, and the step gives each its learning rate."""

import keras

from tfvan.training.soap import Soap


def make_optimizer(name: str) -> keras.optimizers.Optimizer:
    if name == "soap":
        return Soap()
    # The paper's β₂. Keras's own epsilon would damp the small gradients near the optimum.
    return keras.optimizers.Adam(beta_2=0.99, epsilon=1e-9)
