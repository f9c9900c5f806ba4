"""Bennett's bridge between the network's samples and those of Monte Carlo.

With w = exp(−βE) / q and h = c / (w + c), for any cap c,

    Z = ⟨w h⟩_q / ⟨h⟩_p,    ⟨O⟩_p = ⟨w h O⟩_q / Z + ⟨(1 − h) O⟩_p.

The network gives all that it draws well, with weights below c. Monte Carlo gives the rest, which
are the valleys that the network seldom draws. Neither part has a heavy tail.
"""

import dataclasses
import functools
import math
import operator

import numpy as np
from scipy import optimize
from scipy.special import expit, log_expit, logsumexp

from tfvan.estimators.block_moments import Moments, jackknife_error
from tfvan.estimators.drawing import Sampler, Stream, draw_chunks, log_q_of
from tfvan.estimators.estimate import Estimate
from tfvan.estimators.evaluation import Evaluation, summarize
from tfvan.estimators.sums import Sums, Tally
from tfvan.montecarlo.tempering import N_BLOCKS, Tempering
from tfvan.systems.base import System

_PILOT_SAMPLES = 2048
# A round trip of a replica is worth about this many independent configurations.
_WORTH_OF_A_TRIP = 4
_LEAST_CAP, _MOST_CAP = 1.0, 200.0
_PROBES = 64


@dataclasses.dataclass(frozen=True)
class Bridged:
    """The estimates, and the share 1 − ⟨h⟩ of the Boltzmann weight that Monte Carlo supplied."""

    evaluation: Evaluation
    supplied: Estimate


def choose_log_cap(
    distribution: Sampler,
    system: System,
    beta: float,
    earlier: Tempering,
    n_samples: int,
    seed: int,
) -> float:
    """ln c, from configurations that the estimates do not use.

    The best c is Z times the ratio of the two numbers of independent samples.
    """
    bare, _ = system.without_offset()
    chunks = draw_chunks(distribution, bare.n_spins, _PILOT_SAMPLES, seed, Stream.SAMPLES)
    drawn = np.concatenate([-beta * bare.unchecked_energy(x.T) - log_q for x, log_q in chunks])
    spins = earlier.spins[:: math.ceil(len(earlier.spins) / _PILOT_SAMPLES)]
    given = -beta * bare.unchecked_energy(spins) - log_q_of(distribution, spins)

    def imbalance(log_z: float) -> float:
        sides = logsumexp(log_expit(drawn - log_z)), logsumexp(log_expit(log_z - given))
        return sides[0] - sides[1] + math.log(len(given) / len(drawn))

    both = np.r_[drawn, given]
    log_z = optimize.brentq(imbalance, both.min() - 1, both.max() + 1)
    ratio = n_samples / max(_WORTH_OF_A_TRIP * earlier.round_trips, 1)
    return log_z + math.log(min(max(ratio, _LEAST_CAP), _MOST_CAP))


def bridge(
    distribution: Sampler, system: System, beta: float, own: Sums, log_cap: float, run: Tempering
) -> Bridged:
    """From the network's sums under the cap, and configurations in equilibrium."""
    bare, _ = system.without_offset()
    spins = run.spins
    if system.has_global_symmetry():
        spins = system.site_space.relabelled(spins, np.random.default_rng(0))
    log_q, energy = log_q_of(distribution, spins), bare.unchecked_energy(spins)
    excess = -beta * energy - log_q - log_cap
    log_reached = logsumexp(log_expit(-excess)) - math.log(len(excess))
    # The configurations then weigh (1 − ⟨h⟩) / ⟨h⟩ times as much as the network's samples.
    log_scale = own.weighted.pooled().log_weight - log_reached - math.log(len(excess))
    tally = Tally(bare, beta, bool(own.pairs.size), ())
    blocks = [
        tally.of(
            np.ascontiguousarray(spins[rows].T, np.float32),
            log_q[rows],
            energy[rows],
            lambda log_w: log_scale + log_expit(log_w - log_cap),
        )
        for rows in run.block == np.arange(N_BLOCKS)[:, None]
    ]
    merged = _merged(own, blocks, _inefficiency(spins, expit(excess), run.block))
    evaluation, plain = summarize(merged, system, beta), summarize(own, system, beta)
    shares = np.bincount(run.block, expit(excess)) / np.bincount(run.block)
    supplied = Estimate(
        float(shares.mean()), float(jackknife_error((shares.sum() - shares) / (N_BLOCKS - 1)))
    )
    # The two factors of Z are independent. The network's has many more blocks than the merger,
    # and so a steadier error.
    reweighted, n, reached = evaluation.reweighted, system.n_spins, math.exp(max(log_reached, -50))
    error = math.hypot(plain.reweighted.log_z.error, supplied.error / reached)
    # The merger's jackknife holds Z in the weights fixed, and so misses a factor 1 / ⟨h⟩ in that.
    more = reweighted.log_z.error * math.sqrt(max(reached**-2 - 1, 0)) / n
    errors = {
        "log_z": error,
        "free_energy": error / (beta * n),
        "entropy": math.hypot(reweighted.entropy.error, more),
    }
    mended = {name: Estimate(getattr(reweighted, name).mean, errors[name]) for name in errors}
    evaluation = dataclasses.replace(
        evaluation,
        variational=plain.variational,
        reweighted=dataclasses.replace(reweighted, **mended),
        ess=min(math.exp(2 * own.uncapped[0] - own.uncapped[1]) / own.count, 1.0),
        warnings=_warnings(run, reached, plain.ess * own.count),
    )
    return Bridged(evaluation, supplied)


def _merged(own: Sums, blocks: list[Sums], inefficiency: float) -> Sums:
    """Plain averages stay the network's. Each block of the weighted ones gets one of `blocks`."""

    def regrouped(moments: Moments) -> Moments:
        arrays = vars(moments).values()
        return Moments(*(x.reshape(-1, N_BLOCKS, *x.shape[1:]) for x in arrays)).pooled()

    given, factors = functools.reduce(operator.add, blocks), np.array([1, 1, inefficiency])
    by_power = ("powers", "sites", "pairs", "spectrum")
    total = own + dataclasses.replace(
        given, **{name: (getattr(given, name).T * factors).T for name in by_power}
    )
    for name in by_power:
        getattr(total, name)[0] = getattr(own, name)[0]
    rows = zip(*(vars(block.weighted.pooled()).values() for block in blocks), strict=True)
    weighted = regrouped(own.weighted) + Moments(*map(np.stack, rows))
    return dataclasses.replace(
        total, plain=regrouped(own.plain), weighted=weighted, drawn=own.drawn
    )


def _inefficiency(spins: np.ndarray, weights: np.ndarray, block: np.ndarray) -> float:
    """How many successive configurations are worth one, for the averages of sites and pairs."""
    first, second = np.random.default_rng(0).integers(spins.shape[1], size=(2, _PROBES))
    found = [1.0]
    for values in (spins[:, first], spins[:, first] * spins[:, second], np.ones((len(spins), 1))):
        terms = weights[:, None] * values
        terms -= terms.mean(axis=0)
        sums = (block == np.arange(N_BLOCKS)[:, None]) @ terms
        found.append(float((sums**2).sum() / max((terms**2).sum(), 1e-300)))
    return max(found)


def _warnings(run: Tempering, reached: float, n_effective: float) -> tuple[str, ...]:
    if not run.reliable:
        cause = f"Parallel tempering has not reached equilibrium: {run.reason}. So"
    elif min(reached * _WORTH_OF_A_TRIP * run.round_trips, n_effective) < 30:
        cause = "The network's samples and those of parallel tempering barely overlap, so"
    else:
        return ()
    return (
        f"{cause} the reweighted estimates may be off by more than their error bars. The "
        "variational bound still holds. Try a higher --tempering_effort, or more --steps.",
    )
