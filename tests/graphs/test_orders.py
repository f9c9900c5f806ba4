import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse, special
from scipy.sparse import csgraph

from tfvan.graphs.frontiers import find_frontiers
from tfvan.graphs.orders import elimination_order, sweep_order
from tfvan.systems import (
    Custom,
    Ising,
    cubic,
    edwards_anderson,
    hopfield,
    random_regular,
    sk,
    square,
    triangular,
)
from tfvan.systems.hardness import energy_scale


def shuffled(system, seed):
    labels = np.random.default_rng(seed).permutation(system.n_spins)
    return Ising(system.graph[labels][:, labels])


def total_frontier(system):
    return sum(map(len, find_frontiers(system.graph, system.n_spins).members))


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(st.integers(1, 9), st.floats(0, 1), st.integers(0, 1000))
def test_the_exact_conditional_depends_on_the_frontier_and_nothing_else(n, density, seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.uniform(0.5, 1, (n, n)) * (rng.random((n, n)) < density), 1)
    system = Ising(sparse.csr_array(upper + upper.T), rng.normal(0, 0.1, n))
    frontiers = find_frontiers(system.graph, n)
    states = np.array(list(itertools.product([-1, 1], repeat=n)))
    log_weight = -0.3 * system.energy(states).reshape((2,) * n).transpose(frontiers.order)
    for position, site in enumerate(frontiers.order):
        marginal = special.logsumexp(log_weight.reshape(2**position, 2, -1), axis=2)
        logit = (marginal[:, 1] - marginal[:, 0]).reshape((2,) * position)
        matters = [abs(np.diff(logit, axis=k)).max() > 1e-11 for k in range(position)]
        assert set(frontiers.order[:position][matters]) == set(frontiers.members[site])


@pytest.mark.parametrize("system", [square(16), triangular(12), square(16, boundary="open")])
def test_shuffled_labels_do_as_well_as_tidy_ones(system):
    tidy = total_frontier(system)
    assert all(total_frontier(shuffled(system, seed)) < 1.05 * tidy for seed in range(3))


def test_a_torus_needs_far_less_than_two_rows_a_site():
    assert total_frontier(square(16)) < 0.4 * 256 * 32


def test_a_cut_frontier_keeps_every_earlier_neighbour():
    system = cubic(4)
    frontiers = find_frontiers(system.graph, 2)
    position = np.argsort(frontiers.order)
    for site, members in enumerate(frontiers.members):
        earlier = {j for j in system.graph[[site]].indices if position[j] < position[site]}
        assert earlier <= set(members)
        assert len(members) <= max(2, len(earlier))
        assert all(position[j] < position[site] for j in members)


def test_a_large_graph_gets_every_site_once():
    order = elimination_order(random_regular(6000).graph)
    np.testing.assert_array_equal(np.sort(order), np.arange(6000))


def test_only_sparse_graphs_get_frontiers():
    assert [s.graph_structure.is_sparse for s in (square(4), sk(20), hopfield(100))] == [
        True,
        False,
        False,
    ]


def test_frustration():
    satisfiable = square(4, J=-1), hopfield(20), square(3, field=1), sk(2), square(1)
    frustrated = square(3, J=-1), triangular(4, J=-1), square(4, J=-1, field=1), edwards_anderson(4)
    assert not any(s.is_frustrated() for s in satisfiable)
    assert all(s.is_frustrated() for s in frustrated)


def test_the_energy_scale_is_the_typical_local_field():
    assert energy_scale(square(5, J=1e200)) == pytest.approx(2e200)
    assert energy_scale(square(5, J=0)) == 0
    assert energy_scale(Custom(lambda s: 3 * s[:, 0] * s[:, 1], 2)) == pytest.approx(3)


@pytest.mark.parametrize("seed", range(3))
def test_a_sweep_of_a_shuffled_lattice_grows_one_patch_and_encloses_nothing(seed):
    graph = shuffled(triangular(9, boundary="open"), seed).graph
    order = sweep_order(graph)
    assert sorted(order) == list(range(81))
    for count in range(1, 81):
        for sites in (order[:count], order[count:]):
            assert csgraph.connected_components(graph[sites][:, sites])[0] == 1
