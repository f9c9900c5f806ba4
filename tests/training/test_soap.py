import keras
import numpy as np
import tensorflow as tf

from tfvan.training.soap import Soap


def descend(name, start, gradient_of, steps, rate):
    weight = keras.Variable(start)
    optimizer = Soap() if name == "soap" else keras.optimizers.Adam(beta_2=0.99, epsilon=1e-12)
    optimizer.build([weight])

    @tf.function(autograph=False)
    def step(rate):
        done = tf.cast(optimizer.iterations, tf.int32)
        optimizer.update_step(gradient_of(tf.convert_to_tensor(weight), done), weight.value, rate)
        optimizer.iterations.assign_add(1)

    for done in range(steps):
        step(tf.constant(rate * (1 - done / steps)))
    return weight.numpy()


def test_it_is_adam_where_there_is_nothing_to_rotate():
    start = np.linspace(-1, 2, 5, dtype="float32")
    soap, adam = (
        descend(name, start, lambda w, _: w**3 - 1, 20, 0.05) for name in ("soap", "adam")
    )
    assert np.abs(soap - start).max() > 0.1
    np.testing.assert_allclose(soap, adam, atol=1e-5)


def test_it_solves_a_fit_to_correlated_inputs_that_stalls_adam():
    rng = np.random.default_rng(0)
    rotation = np.linalg.qr(rng.normal(size=(2, 8, 8)))[0]
    mixing = (rotation * np.logspace(0, -2, 8)).astype("float32")
    start = rng.normal(size=(2, 12, 8)).astype("float32")

    def sampled_gradient(w, step):
        x = mixing @ tf.random.stateless_normal([2, 8, 16], [step, 0])
        return tf.matmul(w @ x, x, transpose_b=True)

    soap, adam = (descend(name, start, sampled_gradient, 1500, 0.1) for name in ("soap", "adam"))
    assert np.linalg.norm(soap) < 0.1 * np.linalg.norm(adam)
