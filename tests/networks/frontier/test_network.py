import numpy as np
import pytest
import tensorflow as tf

from tfvan.distributions import Autoregressive, Symmetrized
from tfvan.errors import InputError
from tfvan.networks.conditionals.bernoulli import log_probability
from tfvan.networks.frontier.layout import Layout, plan_layout
from tfvan.networks.frontier.network import FrontierNetwork
from tfvan.runs.defaults import resolve
from tfvan.runs.stored_network import build_network
from tfvan.settings import Settings
from tfvan.systems import Ising, edwards_anderson, sk, square, triangular


def layout_for(system, width=0, bias=False):
    return plan_layout(system, depth=2, width=width, max_frontier=48, bias=bias)


def random_spins(n):
    return np.random.default_rng(0).choice([-1.0, 1.0], (n, 8)).astype("float32")


def built_in_logits(system, order, beta, spins):
    position = np.argsort(order)
    earlier = system.graph.toarray() * (position[:, None] > position)
    return 2 * beta * (earlier @ spins + system.fields[:, None])


def test_an_untrained_network_gives_the_field_of_the_earlier_spins():
    first, second = (edwards_anderson(4, field=0.3, seed=seed) for seed in (1, 2))
    network, spins = FrontierNetwork(first, layout_for(first), beta=0.5), random_spins(16)
    expected = built_in_logits(first, network.order, 0.5, spins)
    np.testing.assert_allclose(network(spins), expected, atol=1e-5)
    network.set_beta(2.0)
    network.set_couplings(second)
    expected = built_in_logits(second, network.order, 2.0, spins)
    np.testing.assert_allclose(network(spins), expected, atol=1e-5)


@pytest.mark.parametrize("other", [sk(16), square(4, field=1)])
def test_terms_outside_the_frontiers_are_refused(other):
    network = FrontierNetwork(square(4), layout_for(square(4)), beta=1.0)
    with pytest.raises(InputError, match="not built for"):
        network.set_couplings(other)


def test_a_tape_gives_the_gradient_that_score_gives():
    system = square(3, boundary="open")
    network = FrontierNetwork(system, layout_for(system, 3, bias=True), beta=0.4)
    spins, weights = tf.constant(random_spins(9)), tf.range(8.0)
    with tf.GradientTape() as tape:
        total = tf.cast(weights, tf.float64) * log_probability(spins, network(spins))
    taped = tape.gradient(total, network.trainable_variables)
    for one, other in zip(taped, network.score(spins, weights), strict=True):
        assert np.abs(other).max() > 1e-3
        np.testing.assert_allclose(one, other, atol=1e-5)


def test_a_tape_passes_through_the_symmetry_average():
    system = square(3, boundary="open")
    network = FrontierNetwork(system, layout_for(system, 3), beta=0.4)
    q = Symmetrized(Autoregressive(network), [np.arange(9), np.arange(9)[::-1]], flip=True)
    spins, _, score = q.draw_with_score(8, tf.constant([1, 2]))
    with tf.GradientTape() as tape:
        total = tf.range(8.0) * q.log_prob(tf.transpose(spins))
    taped = tape.gradient(total, [variable.value for variable in network.trainable_variables])
    for one, other in zip(taped, score(tf.range(8.0)), strict=True):
        assert np.abs(other).max() > 1e-3
        np.testing.assert_allclose(one, other, atol=1e-4)


@pytest.mark.parametrize("system", [square(8), sk(100), Ising(np.zeros((3, 3))), sk(1)])
def test_a_layout_covers_every_site_and_survives_storage(system):
    layout = layout_for(system, width=4)
    again = Layout.from_arrays(layout.to_arrays(), layout.stages[0].widths)
    assert sorted(again.order) == list(range(system.n_spins))
    assert [s.start for s in again.stages] + [system.n_spins] == [0] + [
        s.stop for s in again.stages
    ]
    for one, other in zip(layout.stages, again.stages, strict=True):
        assert one.weight_shapes() == other.weight_shapes()
        assert one.n_sites % other.run == 0
        np.testing.assert_array_equal(one.rows(), other.rows())


def test_half_of_a_square_lattice_has_nothing_to_learn():
    last = layout_for(square(16)).stages[-1]
    assert (last.is_exact, last.n_sites) == (True, 128)


def test_a_users_own_training_step_lowers_the_free_energy():
    system = sk(6)
    q = Autoregressive(FrontierNetwork(system, layout_for(system, 2), beta=1.0))
    J = tf.constant(system.couplings, tf.float32)

    @tf.function(autograph=False)
    def step(seed):
        with tf.GradientTape() as tape:
            s = q.sample(2048, seed=seed)
            log_q = q.log_prob(s)
            reward = tf.stop_gradient(log_q - tf.reduce_sum(s @ J * s, 1) / 2)
            loss = tf.reduce_mean((reward - tf.reduce_mean(reward)) * log_q)
        gradients = tape.gradient(loss, q.trainable_variables)
        for variable, gradient in zip(q.trainable_variables, gradients, strict=True):
            variable.assign_sub(gradient)
        return tf.math.reduce_variance(reward)

    variances = [float(step(tf.constant([0, k]))) for k in range(30)]
    assert variances[-1] < 0.05 * variances[0]


def test_samples_are_the_same_inside_a_users_compiled_function():
    system = edwards_anderson(4)
    q = Autoregressive(FrontierNetwork(system, layout_for(system, 2), beta=0.5))
    compiled = tf.function(lambda: q.sample(16, seed=(1, 2)), jit_compile=True, autograph=False)
    np.testing.assert_array_equal(compiled(), q.sample(16, seed=(1, 2)))


def test_a_fully_frustrated_magnet_is_swept_whatever_its_labels_and_gauge():
    rng = np.random.default_rng(0)
    labels, signs = rng.permutation(81), rng.choice([-1.0, 1.0], 81)
    graph = triangular(9, J=-1.0).graph[labels][:, labels]

    def unlinked_sites(system):
        """How many are drawn before all of their neighbours."""
        order = build_network(system, resolve(system, Settings(beta=1.0, net="frontier"))).order
        return np.sum(~np.tril(system.graph[order][:, order].toarray()).any(axis=1))

    assert unlinked_sites(Ising(graph * np.outer(signs, signs))) == 1
    assert unlinked_sites(Ising(-graph)) > 1
