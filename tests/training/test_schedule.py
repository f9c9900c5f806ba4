import numpy as np
import pytest

from tfvan.training.schedule import Schedule


def curve(method, **fields):
    schedule = Schedule(**{"beta": 2.0, "steps": 8, "learning_rate": 1.0} | fields)
    return [getattr(schedule, method)(step) for step in range(1, 9)]


def test_without_options_nothing_changes():
    assert curve("beta_at") == [2.0] * 8
    assert curve("rate_at") == [1.0] * 8


def test_geometric_annealing():
    assert curve("beta_at", anneal_rate=0.9) == pytest.approx(2 * (1 - 0.9 ** np.arange(1, 9)))


def test_linear_annealing_from_any_beta():
    assert curve("beta_at", anneal_fraction=0.5) == [0.5, 1, 1.5, 2, 2, 2, 2, 2]
    assert curve("beta_at", anneal_fraction=0.25, start_beta=3.0) == [2.5, *[2.0] * 7]


def test_warmup_and_decay():
    assert curve("rate_at", warmup_steps=2, decay_fraction=0.5) == [
        0.5,
        1,
        1,
        1,
        1,
        0.75,
        0.5,
        0.25,
    ]
