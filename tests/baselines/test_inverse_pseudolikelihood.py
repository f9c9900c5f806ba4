import itertools

import numpy as np
import pytest
from scipy import special

from tfvan.baselines.inverse_pseudolikelihood import pseudolikelihood
from tfvan.errors import InputError


def draw(system, beta, count):
    states = np.array(list(itertools.product([-1, 1], repeat=system.n_spins)), dtype=np.int8)
    p = special.softmax(-beta * system.energy(states))
    return np.random.default_rng(0).choice(states, size=count, p=p)


def test_recovers_the_model(random_ising):
    system = random_ising(6, 0.6, seed=1)
    fit = pseudolikelihood(draw(system, 0.4, 40_000))
    # Each parameter has a standard error of about 1.5 / √M.
    np.testing.assert_allclose(fit.couplings, 0.4 * system.graph.toarray(), atol=0.03)
    np.testing.assert_allclose(fit.fields, 0.4 * system.fields, atol=0.03)
    assert fit.warning is None


def test_graph_and_no_fields(random_ising):
    system = random_ising(6, 0.5, seed=2)
    fit = pseudolikelihood(draw(system, 0.4, 2_000), graph=system.graph, fit_fields=False)
    np.testing.assert_array_equal(fit.couplings != 0, system.graph.toarray() != 0)
    assert not fit.fields.any()


def test_the_penalty_acts_as_on_the_likelihood():
    spins = np.repeat([[1, 1], [1, -1]], [8_000, 2_000], axis=0)
    J = pseudolikelihood(spins, l2=0.5, fit_fields=False).couplings[0, 1]
    assert np.tanh(J) + 0.5 * J == pytest.approx(0.6, abs=1e-5)


def test_separable_data_stay_finite():
    spins = np.random.default_rng(1).choice([-1, 1], size=(30, 3))
    fit = pseudolikelihood(np.column_stack([spins, spins[:, 0], np.ones(30)]))
    assert 2 < fit.couplings[0, 3] < 10
    assert 2 < fit.fields[4] < 10
    assert "without a miss" in fit.warning


@pytest.mark.parametrize(
    "bad", [{"spins": np.zeros((3, 2))}, {"spins": np.ones((0, 2))}, {"l2": -1}, {"graph": [[1]]}]
)
def test_bad_input(bad):
    with pytest.raises(InputError):
        pseudolikelihood(**{"spins": np.ones((3, 2)), **bad})
