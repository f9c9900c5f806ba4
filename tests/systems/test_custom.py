import numpy as np
import pytest
import tensorflow as tf

from tfvan.errors import InputError
from tfvan.systems import Custom


@pytest.mark.parametrize("dtype", ["float32", "float64"])
def test_energy_comes_from_the_function_in_float64(dtype):
    system = Custom(lambda s: tf.constant(0.5, dtype) * tf.reduce_prod(s, 1), 3, dtype=dtype)
    energies = system.energy([[[1, 1, 1], [1, -1, 1]]])
    assert (energies.tolist(), energies.dtype) == ([[0.5, -0.5]], np.float64)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Custom("energy", 2), "must be a function"),
        (lambda: Custom(abs, 0), "number of spins"),
        (lambda: Custom(abs, 2, dtype="int8"), "dtype"),
        (lambda: Custom(abs, 2).energy([1, 1]), "one energy a configuration"),
        (lambda: Custom(lambda s: s[:, 0] / 0.0, 2).energy([1, 1]), "NaN or infinity"),
    ],
)
def test_bad_functions_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
