import numpy as np
import pytest
from scipy import stats

from tfvan import systems
from tfvan.errors import InputError, RunError
from tfvan.estimators.samples import metropolis_chunks, sample_chunks

SYSTEM = systems.Ising(systems.sk(5).couplings, 0.3, offset=7.0)


def joined(chunks):
    return [np.concatenate(parts) for parts in zip(*chunks, strict=True)]


def state_numbers(spins):
    return (spins > 0) @ 2 ** np.arange(spins.shape[1])


def p_value(spins, probabilities):
    counts = np.bincount(state_numbers(spins), minlength=len(probabilities))
    return stats.chisquare(counts, probabilities * len(spins)).pvalue


def test_samples_follow_q_and_carry_their_own_numbers(table):
    q = table(SYSTEM, 0.5)
    chunks = list(sample_chunks(q, SYSTEM, 20_001, 0))
    spins, log_q, energy = joined(chunks)
    assert (spins.shape, spins.dtype) == ((20_001, 5), np.int8)
    assert max(len(chunk[0]) for chunk in chunks) <= 4096
    np.testing.assert_array_equal(log_q, q.table[state_numbers(spins)])
    np.testing.assert_allclose(energy, SYSTEM.energy(spins))
    assert p_value(spins, np.exp(q.table)) > 0.001
    np.testing.assert_array_equal(joined(sample_chunks(q, SYSTEM, 50, 0))[0], spins[:50])
    assert not np.array_equal(joined(sample_chunks(q, SYSTEM, 50, 1))[0], spins[:50])


def test_metropolis_matches_enumeration_and_its_transition_matrix(table, enumerated):
    q = table(SYSTEM, 0.2)
    chain = metropolis_chunks(q, SYSTEM, 1.2, 300_000, 0, burn_in=5000)
    spins, log_q, energy = joined(chain)
    p, proposal = enumerated(SYSTEM, 1.2)["probabilities"], np.exp(q.table)
    assert len(spins) == 300_000
    np.testing.assert_array_equal(log_q, q.table[state_numbers(spins)])
    np.testing.assert_allclose(energy, SYSTEM.energy(spins))
    assert p_value(spins[::30], p) > 0.001
    assert p_value(spins[::30], proposal) < 1e-10

    w = p / proposal
    moves = proposal * np.minimum(1, w / w[:, None])
    assert chain.acceptance_rate == pytest.approx(p @ moves.sum(axis=1), abs=0.006)
    fundamental = np.linalg.inv(np.diag(moves.sum(axis=1)) - moves + p)
    centred = [x - p @ x for x in (SYSTEM.energy(q.states), q.states.sum(axis=1))]
    time = max(2 * (p * x) @ fundamental @ x / (p @ x**2) - 1 for x in centred)
    assert chain.autocorrelation_time == pytest.approx(time, rel=0.1)


def test_the_chain_keeps_its_state_across_chunks_and_the_burn_in(table):
    q = table(SYSTEM, 0.0)
    whole = joined(metropolis_chunks(q, SYSTEM, 500.0, 13_000, 0, burn_in=0))
    assert np.all(np.diff(whole[2]) <= 0)
    chain = metropolis_chunks(q, SYSTEM, 500.0, 8000, 0, burn_in=5000)
    np.testing.assert_array_equal(joined(chain)[0], whole[0][5000:])
    assert chain.autocorrelation_time == pytest.approx(32, rel=0.25)


@pytest.mark.parametrize("n", [1, 20_000])
def test_perfect_proposals_are_all_taken(table, n):
    chain = metropolis_chunks(table(SYSTEM, 1.0), SYSTEM, 1.0, n, 0)
    with pytest.raises(RunError, match="last chunk"):
        _ = chain.acceptance_rate
    assert len(joined(chain)[0]) == n
    assert chain.acceptance_rate == 1.0
    assert chain.autocorrelation_time == pytest.approx(1.0, abs=0.1)


def test_bad_arguments_are_refused_before_the_first_chunk():
    with pytest.raises(InputError, match="number of samples"):
        sample_chunks(None, SYSTEM, 0, 0)
    with pytest.raises(InputError, match="burn_in"):
        metropolis_chunks(None, SYSTEM, 1.0, 10, 0, burn_in=-1)
