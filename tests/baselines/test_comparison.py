import dataclasses
import json

import pytest

from tfvan import systems
from tfvan.baselines import compare
from tfvan.errors import InputError


def test_results_are_plain_numbers_that_agree_when_hot():
    results = compare(systems.sk(10, field=0.2), 0.1, effort=0.05, seed=0)
    assert list(results) == ["exact", "nmf", "tap", "bethe", "annealing"]
    for result in results.values():
        fields = json.loads(json.dumps(dataclasses.asdict(result), allow_nan=False))
        assert fields["log_z"] == pytest.approx(results["exact"].log_z, abs=0.03)


def test_methods_that_do_not_apply_give_a_reason(three_spin):
    results = compare(three_spin(32), 0.5, effort=0.05, seed=0)
    assert results.pop("annealing").log_z > 0
    for result in results.values():
        assert result.log_z is None
        assert "couplings" in result.reason


def test_a_bad_beta_is_still_an_error():
    with pytest.raises(InputError, match="beta"):
        compare(systems.sk(4), -1.0)
