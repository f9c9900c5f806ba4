import itertools

import numpy as np
import pytest
from scipy import sparse

from tfvan.errors import InputError
from tfvan.systems import Ising

PAIR = [[0, 1], [1, 0]]


@pytest.mark.parametrize("form", [np.array, np.ndarray.tolist, sparse.coo_array, sparse.csr_matrix])
def test_energy_follows_its_definition(form):
    rng = np.random.default_rng(0)
    J, h, spins = (
        np.triu(rng.normal(size=(5, 5)), 1),
        rng.normal(size=5),
        rng.choice([-1, 1], (2, 3, 5)),
    )
    pairs = itertools.combinations(range(5), 2)
    expected = 1.5 - spins @ h - sum(J[i, j] * spins[..., i] * spins[..., j] for i, j in pairs)
    np.testing.assert_allclose(Ising(form(J + J.T), h, 1.5).energy(spins), expected)


def test_sparse_couplings_stay_sparse():
    n = 200_000
    chain = Ising(sparse.diags_array([np.ones(n - 1)] * 2, offsets=[1, -1]))
    assert sparse.issparse(chain.couplings)
    assert chain.energy(np.ones(n, dtype=np.int8)) == 1 - n


def test_the_callers_arrays_are_copied():
    J, h = np.array(PAIR, dtype=float), np.ones(2)
    system = Ising(J, h)
    J[:], h[:] = 0, 0
    assert system.energy([1, 1]) == -3


def test_rounding_asymmetry_is_averaged_away():
    J = Ising([[0, 1], [1 + 1e-7, 0]]).couplings
    assert J[0, 1] == J[1, 0] == pytest.approx(1 + 5e-8, abs=1e-12)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize(
    ("J", "cause"),
    [
        ([[0, 1], [0, 0]], "symmetric"),
        ([[1, 0], [0, 0]], "zero diagonal"),
        ([[0, 1, 0], [1, 0, 0]], "square"),
        ([[0, np.nan], [np.nan, 0]], "NaN"),
        ([[0, 1j], [1j, 0]], "real numbers"),
        (np.zeros((0, 0)), "at least 1"),
    ],
)
def test_bad_couplings_are_refused(form, J, cause):
    with pytest.raises(InputError, match=cause):
        Ising(form(J))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Ising([[0, 1], [1]]), "different lengths"),
        (lambda: Ising(PAIR, [1, 2, 3]), "h must be one number or 2"),
        (lambda: Ising(PAIR, offset=np.inf), "offset"),
        (lambda: Ising(PAIR, labels="aa"), "same label"),
        (lambda: Ising(PAIR, labels="abc"), "3 labels for 2 spins"),
        (lambda: Ising(PAIR).energy([1, 1, 1]), "shape"),
    ],
)
def test_other_bad_arguments_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
