import networkx as nx
import numpy as np
import pytest
from scipy import sparse

from tfvan import systems
from tfvan.errors import InputError


@pytest.mark.parametrize(
    ("build", "boundary", "bonds"),
    [
        (systems.square, "periodic", 50),
        (systems.square, "open", 40),
        (systems.triangular, "periodic", 75),
        (systems.triangular, "open", 56),
        (systems.cubic, "periodic", 375),
        (systems.cubic, "open", 300),
    ],
)
def test_bond_counts_and_the_energy_of_aligned_spins(build, boundary, bonds):
    system = build(5, J=-0.5, boundary=boundary, field=0.25)
    assert system.n_bonds == bonds
    assert sparse.issparse(system.couplings)
    assert system.energy(np.ones(system.n_spins)) == 0.5 * bonds - 0.25 * system.n_spins


@pytest.mark.parametrize("boundary", ["periodic", "open"])
def test_the_square_lattice_is_numbered_row_by_row(boundary):
    grid = nx.grid_2d_graph(4, 4, periodic=boundary == "periodic")
    expected = nx.to_numpy_array(grid, nodelist=sorted(grid))
    np.testing.assert_array_equal(systems.square(4, boundary=boundary).graph.toarray(), expected)


def test_the_triangular_lattice_has_two_triangles_a_site():
    J = systems.triangular(5).graph
    assert (J @ J @ J).trace() / 6 == 2 * 25


@pytest.mark.parametrize("build", [systems.square, systems.triangular, systems.cubic])
def test_a_periodic_side_of_two_has_double_bonds_and_one_has_none(build):
    assert set(build(2).graph.data) == {2.0}
    assert set(build(2, boundary="open").graph.data) == {1.0}
    assert (build(1).n_spins, build(1).n_bonds) == (1, 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"L": 0}, "L must be at least 1"),
        ({"L": 2.5}, "whole number"),
        ({"L": 10**6}, "past the limit"),
        ({"L": 3, "J": np.nan}, "J must be a finite"),
        ({"L": 3, "field": np.inf}, "field must be a finite"),
        ({"L": 3, "boundary": "twisted"}, "boundary must be one of"),
    ],
)
def test_bad_lattices_are_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        systems.square(**arguments)
