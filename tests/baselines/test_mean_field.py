import math

import numpy as np
import pytest
from scipy import optimize, sparse

from tfvan import systems
from tfvan.baselines import bethe, exact, nmf, tap


@pytest.mark.parametrize("J", [1, -1])
@pytest.mark.parametrize(
    ("method", "beta", "free_energy"),
    [
        (nmf, 0.3, -2.3908226),
        (nmf, 0.5, -2.0393421),
        (bethe, 0.3, -2.6060957),
        (bethe, 0.5, -2.0496051),
    ],
)
def test_published_free_energies(method, beta, free_energy, J):
    assert method(systems.square(16, J=J), beta).free_energy == pytest.approx(free_energy, abs=1e-6)


def test_bethe_matches_the_uniform_solution():
    # The published figure at this β is 6e-7 above the fixed point; this pins the other digits.
    K = 0.5
    u = optimize.brentq(lambda u: math.atanh(math.tanh(K) * math.tanh(3 * u)) - u, 0.1, 1.0)
    bond = 2 * math.exp(K) * math.cosh(6 * u) + 2 * math.exp(-K)
    log_z = 2 * math.log(bond) - 3 * math.log(2 * math.cosh(4 * u))
    assert bethe(systems.square(16), K).log_z / 256 == pytest.approx(log_z, abs=1e-12)


@pytest.mark.parametrize("beta", [0.3, 2.0, 500.0])
def test_bethe_is_exact_on_trees(beta, random_tree):
    system = random_tree(60, seed=1)
    result, expected = bethe(system, beta), exact(system, beta)
    for name in ("log_z", "energy", "entropy"):
        assert getattr(result, name) == pytest.approx(getattr(expected, name), abs=1e-8)


def test_bethe_carries_a_field_along_a_long_cold_chain():
    couplings = sparse.diags_array([np.ones(999)] * 2, offsets=[1, -1])
    result = bethe(systems.Ising(couplings, np.eye(1000)[0]), 20.0)
    assert result.magnetization == pytest.approx(1.0)


@pytest.mark.parametrize("method", [nmf, tap, bethe])
@pytest.mark.parametrize("n", [1, 5])
def test_free_spins_are_exact(method, n):
    result = method(systems.Ising(np.zeros((n, n)), 0.4, offset=3.0), 2.0)
    assert result.log_z == pytest.approx(n * math.log(2 * math.cosh(0.8)) - 6.0)
    assert result.magnetization == pytest.approx(math.tanh(0.8))


@pytest.mark.parametrize(("method", "order"), [(nmf, 2), (tap, 3), (bethe, 3)])
def test_error_has_the_order_of_the_expansion(method, order, random_ising):
    base = random_ising(8, 1.0, seed=3)
    errors = []
    for scale in (0.002, 0.001):
        system = systems.Ising(scale * base.couplings, base.fields)
        errors.append(method(system, 1.0).log_z - exact(system, 1.0).log_z)
    assert math.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("method", [nmf, tap, bethe])
def test_energy_is_the_slope_of_log_z(method, random_ising):
    system = random_ising(12, 0.5, seed=4)
    slope = (method(system, 0.20001).log_z - method(system, 0.19999).log_z) / 0.00002
    assert 12 * method(system, 0.2).energy == pytest.approx(-slope, rel=1e-6)


@pytest.mark.parametrize("method", [nmf, tap, bethe])
def test_finds_the_ordered_state(method):
    # The paramagnet is a fixed point too, and TAP gives it the larger ln Z here.
    assert method(systems.square(8), 3.0).free_energy == pytest.approx(-2.0, abs=1e-6)
    assert method(systems.square(8, field=-0.01), 1.0).magnetization < -0.99
    system = systems.hopfield(100)
    # One state of four is found, and the patterns are not needed to find it.
    expected = exact(system, 2.0).log_z - math.log(4)
    assert method(systems.Ising(system.couplings), 2.0).log_z == pytest.approx(expected, abs=0.2)


def test_nmf_solves_the_curie_weiss_equation():
    m = optimize.brentq(lambda m: math.tanh(1.2 * m + 0.03) - m, 0.1, 1.0)
    assert nmf(systems.square(6, field=0.1), 0.3).magnetization == pytest.approx(m)


def test_nmf_is_a_lower_bound_on_frustrated_systems():
    for system in (systems.sk(20), systems.triangular(6, J=-1)):
        assert 0.85 < nmf(system, 3.0).log_z / exact(system, 3.0).log_z < 1


def test_failures_are_reported():
    system = systems.triangular(12, J=-1)
    for method, reason in ((bethe, "converged"), (tap, "Plefka")):
        result = method(system, 3.0)
        assert (result.converged, result.log_z, result.free_energy) == (False, None, None)
        assert reason in result.reason
