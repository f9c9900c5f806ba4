import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from tfvan.graphs.loops import mean_loop_sign
from tfvan.systems import random_regular


@settings(derandomize=True, database=None, deadline=None, max_examples=60)
@given(st.integers(1, 7), st.floats(0, 1), st.booleans(), st.integers(0, 1000))
def test_the_mean_sign_is_that_of_all_triangles_or_else_all_squares(n, density, bipartite, seed):
    rng, sites = np.random.default_rng(seed), np.arange(n)
    allowed = (sites[:, None] + sites) % 2 if bipartite else 1
    upper = np.triu(rng.normal(size=(n, n)) * (rng.random((n, n)) < density) * allowed, 1)
    signs = np.sign(upper + upper.T)

    def loops(length):
        walks = itertools.permutations(sites, length)
        found = [sign for walk in walks if (sign := signs[walk, np.roll(walk, 1)].prod())]
        # Each loop is walked from each of its sites, in both directions.
        return found if len(found) / (2 * length) >= n / 2 else []

    expected = np.mean(loops(3) or loops(4) or [0])
    assert mean_loop_sign(sparse.csr_array(upper + upper.T)) == pytest.approx(expected)


def test_the_few_triangles_of_a_random_antiferromagnet_do_not_count():
    bonds = abs(random_regular(200, seed=3).graph)
    assert (bonds @ bonds * bonds).sum() > 0
    assert mean_loop_sign(-bonds) == 0
