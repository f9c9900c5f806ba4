"""What the baselines return. `log_z` is for the whole system; other quantities are per spin."""

import dataclasses

import numpy as np


@dataclasses.dataclass(frozen=True)
class Exact:
    """Exact thermodynamics. The last three are None where the method does not give them.

    With m the mean spin of a configuration, `magnetization` is <m>, `abs_magnetization` is <|m|>
    and `susceptibility` is β N (<m²> − <|m|>²).
    """

    method: str
    log_z: float
    free_energy: float
    energy: float
    entropy: float
    heat_capacity: float
    magnetization: float | None = None
    abs_magnetization: float | None = None
    susceptibility: float | None = None


@dataclasses.dataclass(frozen=True)
class MeanField:
    """The best fixed point of a mean-field method, or None for each number and a `reason`.

    `magnetization` is that of the one state found, so it is not zero in an ordered phase.
    `iterations` counts those from all starting points.
    """

    method: str
    converged: bool
    iterations: int
    log_z: float | None = None
    free_energy: float | None = None
    energy: float | None = None
    entropy: float | None = None
    magnetization: float | None = None
    reason: str | None = None


@dataclasses.dataclass(frozen=True)
class AnnealingSummary:
    """The numbers of a population annealing run.

    Attributes:
        error: the standard error of `log_z`, from the scatter of independent families.
        reliable: False when the run was too short for `error` to hold; `reason` then says why.
        population: the number of configurations, M.
        steps: the number of temperatures, with one sweep at each.
    """

    method: str
    log_z: float
    error: float
    free_energy: float
    energy: float
    entropy: float
    reliable: bool
    reason: str | None
    population: int
    steps: int


@dataclasses.dataclass(frozen=True, eq=False)
class Annealing(AnnealingSummary):
    """A population annealing run with its final configurations.

    Attributes:
        spins: [M, N], int8.
        log_weights: [M], whose exponentials sum to one. Weighted averages are Boltzmann averages.
        family: [M], the independent sub-population 0, 1, ... of each configuration.
    """

    spins: np.ndarray = dataclasses.field(repr=False)
    log_weights: np.ndarray = dataclasses.field(repr=False)
    family: np.ndarray = dataclasses.field(repr=False)

    def summary(self) -> AnnealingSummary:
        """The same result without its arrays."""
        names = [field.name for field in dataclasses.fields(AnnealingSummary)]
        return AnnealingSummary(**{name: getattr(self, name) for name in names})


@dataclasses.dataclass(frozen=True)
class NotApplicable:
    """A method that cannot treat the system, and why."""

    method: str
    reason: str
    log_z: None = None


@dataclasses.dataclass(frozen=True)
class Totals:
    """Energy, entropy and heat capacity of the whole system, as an exact method finds them.

    ln Z = entropy − β energy follows without loss; the entropy from ln Z would cancel at large β.
    `magnetization_law` [N + 1] is the probability of each number of up spins, where known.
    """

    energy: float
    entropy: float
    heat_capacity: float
    magnetization_law: np.ndarray | None = None
