import numpy as np
import pytest

from tfvan.estimators.reliability import tail_index, weight_warnings

COUNT = 100_000


def index_of(log_weights):
    return tail_index(np.sort(log_weights)[::-1][:1024], len(log_weights))


@pytest.mark.parametrize("index", [0.2, 0.9])
def test_the_index_of_pareto_weights_is_recovered(index):
    found = index_of(np.random.default_rng(0).exponential(index, COUNT))
    assert found == pytest.approx(index, rel=3 / np.sqrt(32))
    assert bool(weight_warnings(0.5, found, COUNT)) == (index > 0.5)


def test_nearly_equal_weights_are_light_whatever_their_shape():
    assert index_of(1e-6 * np.random.default_rng(0).pareto(1.0, COUNT)) < 0.01


@pytest.mark.parametrize("heavy", [0, 1, 20, 33, 500, 900, 5000])
def test_two_values_of_the_weight_are_no_tail(heavy):
    assert index_of(2.0 * (np.arange(COUNT) < heavy)) < 0.1


def test_a_low_effective_sample_size_warns_by_itself():
    assert "only 0.01" in weight_warnings(0.01, 0.1, COUNT)[0]
    assert weight_warnings(0.2, 0.1, COUNT) == ()
