"""The benchmark compares like with like."""

import math

import pytest

from tools.benchmark import equal_time, race
from tools.benchmark.models import MODELS


@pytest.mark.parametrize("name", [name for name in MODELS if MODELS[name].tenfold])
def test_the_larger_size_has_ten_times_the_sites(name):
    build, _, usual, tenfold = MODELS[name]
    assert 10 <= build(tenfold).n_spins / build(usual).n_spins < 11


def test_a_rival_gets_its_seconds_despite_compilation_and_overhead(monkeypatch):
    spent = []

    def run(effort):
        spent.append(2 + 3 * effort + (0 if spent else 40))
        return effort

    monkeypatch.setattr(equal_time.time, "process_time", lambda: sum(spent))
    assert equal_time.run_for(run, 92) == pytest.approx((30, 92))


def test_a_lead_counts_the_error_that_the_rival_would_have_in_equal_time():
    own, rival = {"error": 0.1, "cpu": 100}, {"error": 0.6, "cpu": 25}
    assert math.isclose(race.lead(own, rival, "error"), 3)
