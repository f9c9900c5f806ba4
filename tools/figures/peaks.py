"""The peak of the heat capacity, and the critical β, from reweighted estimates alone.

One polynomial p(β) = ln Z / N is fitted to ln Z, to the energy −p′ and to the heat capacity β² p″
together. A fit to the heat capacity alone cannot follow a narrow peak without following its noise.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import Chebyshev

from tfvan.estimators.estimate import Estimate
from tfvan.plots.ladder import Points, betas_of, values

_POINTS, _RESAMPLINGS = 7, 400


def peak(points: Points) -> Estimate:
    """The β of the highest heat capacity. The error is its scatter under the data's own errors."""
    betas, n_spins = betas_of(points), points[0]["n_spins"]
    highest = betas[np.argmax(values(points, "reweighted", "heat_capacity")[0])]
    near = [points[i] for i in np.argsort(abs(betas - highest).round(9), kind="stable")[:_POINTS]]
    betas = betas_of(near)
    scales = {"log_z": 1 / n_spins, "energy": 1, "heat_capacity": 1}
    means, errors = np.hstack([np.array(values(near, "reweighted", q)) * scales[q] for q in scales])

    # A larger lattice has a narrower peak. On exact values, degree 8 puts that of 16×16 too high by
    # 1.2e-4, which is more than its error; this rule keeps the shift below 3e-5 up to that size.
    degree = 2 + round(math.log2(n_spins))
    basis = [Chebyshev.basis(k, (betas.min(), betas.max())) for k in range(degree + 1)]
    design = np.array([np.r_[p(betas), -p.deriv()(betas), _capacity(p, betas)] for p in basis]).T
    noise = np.random.default_rng(0).normal(size=(len(means), 1 + _RESAMPLINGS))
    noise[:, 0] = 0
    fits = np.linalg.lstsq(design / errors[:, None], (means / errors)[:, None] + noise)[0]
    grid = np.linspace(betas.min(), betas.max(), 4001)
    peaks = grid[np.argmax(fits.T @ np.array([_capacity(p, grid) for p in basis]), axis=1)]
    return Estimate(float(peaks[0]), float(peaks[1:].std()))


def extrapolate(sizes: Sequence[int], peaks: Sequence[Estimate], x: float = 0.0) -> Estimate:
    """The curve β(L) = β_c + a / L + b / L² through the peaks, at 1 / L = x."""
    weights = x ** np.arange(3) @ np.linalg.pinv(np.vander(1 / np.array(sizes), 3, increasing=True))
    means, errors = np.array([(each.mean, each.error) for each in peaks]).T
    return Estimate(float(weights @ means), float(np.linalg.norm(weights * errors)))


def _capacity(p: Chebyshev, betas: np.ndarray) -> np.ndarray:
    return betas**2 * p.deriv(2)(betas)
