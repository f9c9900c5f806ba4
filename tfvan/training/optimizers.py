"""The optimizers by name. None clips, and the step gives each its learning rate."""

import keras

from tfvan.training.soap import Soap


def make_optimizer(name: str) -> keras.optimizers.Optimizer:
    if name == "soap":
        return Soap()
    # The paper's table gives β₂ = 0.99, but its authors' code has 0.999, which trains faster.
    # Keras's own epsilon would damp the small gradients near the optimum.
    return keras.optimizers.Adam(beta_2=0.999, epsilon=1e-9)
