import numpy as np
import pytest

from tfvan import systems
from tfvan.bin.system_flags import SystemFlags


@pytest.mark.parametrize(
    "flags, expected, beta",
    [
        ({}, systems.square(16), 0.44),
        (
            {"lattice": "triangular", "L": 3, "J": -1, "boundary": "open", "field": 0.5},
            systems.triangular(3, J=-1, boundary="open", field=0.5),
            0.44,
        ),
        ({"model": "hopfield"}, systems.hopfield(100, 2), 1.5),
        ({"model": "sk", "N": 5, "model_seed": 3}, systems.sk(5, seed=3), 1.0),
        (
            {"model": "ea", "L": 3, "disorder": "binary"},
            systems.edwards_anderson(3, disorder="binary"),
            1.0,
        ),
        ({"model": "rrg", "N": 9, "degree": 4}, systems.random_regular(9, 4), 1.0),
    ],
)
def test_flags_build_what_python_builds(flags, expected, beta):
    system, default_beta = SystemFlags(**flags).build()
    assert (system.name, default_beta) == (expected.name, beta)
    np.testing.assert_array_equal(system.graph.toarray(), expected.graph.toarray())
    np.testing.assert_array_equal(system.fields, expected.fields)
