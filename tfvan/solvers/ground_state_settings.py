"""The settings of a ground-state search, and the rules that choose those left open."""

import dataclasses
from collections.abc import Mapping
from typing import Any, Self

from tfvan.errors import InputError
from tfvan.options import POSITIVE, option
from tfvan.settings import Settings
from tfvan.solvers.defaults import fill, resolve
from tfvan.systems.base import System
from tfvan.systems.character import energy_scale
from tfvan.systems.frontiers import is_sparse

# A search estimates nothing, so these settings of a solve are neither offered nor saved.
UNUSED = (
    "symmetry",
    "max_symmetries",
    "eval_samples",
    "save_correlations",
    "coverage",
    "coverage_effort",
)
# β times the typical local field, at the two ends of the annealing.
_START_STRENGTH, _END_STRENGTH = 0.5, 6.0


@dataclasses.dataclass(frozen=True, kw_only=True)
class SearchSettings(Settings):
    beta: float | None = option(
        None,
        POSITIVE,
        f"Where the annealing ends. Default: {_END_STRENGTH:g} over the typical local field.",
    )
    start_beta: float | None = option(
        None,
        POSITIVE,
        f"Where the annealing starts. Default: {_START_STRENGTH:g} over the typical local field.",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.steps == 0:
            raise InputError("steps must be at least 1: a search draws its samples as it trains")

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        for name in UNUSED:
            if name in keywords:
                raise InputError(f"{name} has no use in a ground-state search")
        return super().from_keywords(keywords)

    def saved(self) -> dict[str, Any]:
        return {name: value for name, value in super().saved().items() if name not in UNUSED}


def resolve_search(system: System, settings: Settings) -> Settings:
    """As `defaults.resolve`, with a smaller network and batch: a search needs less accuracy."""
    assert isinstance(settings, SearchSettings)
    scale = energy_scale(system) or 1.0
    beta = settings.beta or _END_STRENGTH / scale
    start_beta = settings.start_beta or min(_START_STRENGTH / scale, beta)
    if start_beta > beta:
        raise InputError(f"start_beta must be at most beta, {beta:g}, not {start_beta:g}")
    settings = fill(
        settings,
        beta=beta,
        start_beta=start_beta,
        net="frontier",
        steps=_steps(system),
        batch_size=256,
        anneal_fraction=0.0 if settings.anneal_rate else 1.0,
        save_correlations=False,
    )
    if settings.net == "frontier":
        assert settings.steps
        settings = fill(
            settings,
            depth=2,
            width=4,
            max_frontier=24 if is_sparse(system) else 48,
            optimizer="soap",
            learning_rate=1e-2,
            warmup_steps=min(30, settings.steps // 10),
            decay_fraction=0.0,
            clip_norm=1e-3,
        )
    return resolve(system, settings)


def _steps(system: System) -> int:
    return min(max(10 * system.n_spins, 500), 2000)
