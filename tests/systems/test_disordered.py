import itertools

import numpy as np
import pytest
from scipy import sparse, special, stats

from tfvan import systems
from tfvan.errors import InputError


def test_sk_couplings_are_the_upper_triangle_of_a_seeded_normal_matrix():
    normal = np.random.default_rng(7).normal(size=(6, 6))
    J = systems.sk(6, seed=7).couplings
    for i, j in itertools.combinations(range(6), 2):
        assert J[i, j] == J[j, i] == normal[i, j] / np.sqrt(6)


@pytest.mark.parametrize(("N", "P"), [(100, 2), (12, 3), (16, 16), (7, 1)])
def test_hopfield_patterns_are_orthogonal_where_they_can_be(N, P):
    patterns = systems.hopfield(N, P).patterns
    np.testing.assert_array_equal(patterns @ patterns.T, N * np.eye(P))


@pytest.mark.parametrize("N", [12, 13])
def test_hopfield_energy_depends_only_on_the_overlaps(N):
    system = systems.hopfield(N, 3)
    spins = np.random.default_rng(0).choice([-1, 1], (20, N))
    overlaps = spins @ system.patterns.T / N
    np.testing.assert_allclose(system.energy(spins), 3 / 2 - N / 2 * (overlaps**2).sum(axis=1))


def test_edwards_anderson_puts_random_couplings_on_the_lattices_bonds():
    binary = systems.edwards_anderson(20, disorder="binary", J=2.0)
    assert (abs(binary.graph) != systems.square(20, J=2.0).graph).nnz == 0
    assert set(binary.graph.data) == {-2.0, 2.0}
    gaussian = sparse.triu(systems.edwards_anderson(20, J=2.0).graph).data
    assert stats.kstest(gaussian / 2, special.ndtr).pvalue > 0.001


@pytest.mark.parametrize(
    ("N", "degree"), [(1, 0), (2, 1), (4, 3), (5, 2), (9, 4), (10, 7), (41, 20), (1000, 3)]
)
def test_regular_graphs_are_simple_and_regular(N, degree):
    system = systems.random_regular(N, degree)
    assert sparse.issparse(system.couplings)
    assert np.all(system.graph.data == 1.0)
    assert np.all(np.diff(system.graph.indptr) == degree)


@pytest.mark.parametrize(
    "build", [systems.sk, systems.hopfield, systems.edwards_anderson, systems.random_regular]
)
def test_the_seed_fixes_the_instance(build):
    default, same, other = build(12), build(12, seed=1), build(12, seed=2)
    assert (default.graph != same.graph).nnz == 0
    assert (default.graph != other.graph).nnz > 0


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: systems.sk(10**6), "N must be at most"),
        (lambda: systems.sk(5, seed=-1), "seed"),
        (lambda: systems.hopfield(10, 0), "P must be at least 1"),
        (lambda: systems.random_regular(5, 3), "must be even"),
        (lambda: systems.random_regular(4, 4), "degree must be at most 3"),
        (lambda: systems.edwards_anderson(3, disorder="cauchy"), "disorder must be one of"),
    ],
)
def test_bad_models_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
