"""The frontier network's defaults, cost and construction. docs/method.md gives the reasons."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from tfvan.errors import InputError
from tfvan.montecarlo.scouting import check_resolution, spread_of
from tfvan.networks.buckets import family as buckets
from tfvan.networks.family import Family, Size, two_digits
from tfvan.networks.frontier.layout import Layout, plan_layout, weight_widths
from tfvan.networks.sites import n_components
from tfvan.options import given_or
from tfvan.settings import Resolved, Settings
from tfvan.systems.base import System
from tfvan.systems.factor_graph import FactorGraph
from tfvan.systems.hardness import Hardness

if TYPE_CHECKING:
    from tfvan.networks.base import Network

_LARGE = 5000
_MAX_FRONTIER = 48
_MAX_VIRTUAL_SPINS = 20
_SCOUTS = 128
_FRUSTRATED_SIGN = -0.5


class FrontierFamily(Family):
    own_settings = ("max_frontier",)
    weight_copies = 24

    def suits(self, system: System, settings: Settings) -> bool:
        return True

    def batch_size(self, system: System) -> int:
        size = 1024 if system.n_spins <= _LARGE else 512
        # A sample takes a pass for each state that shares the weights, and tells more about them.
        return size // min(2 ** round(math.log2(n_components(system)) / 2), 4)

    def choose(self, system: System, settings: Settings, hardness: Hardness) -> Settings:
        if factors := _built_in_factors(system):
            settings = buckets.first_choices(factors, settings)
        if system.site_space.kind == "real":
            check_resolution(system, settings.resolved().beta, settings.dtype)
        if system.site_space.is_continuous and system.bond_kind is None:
            settings = settings.fill(partner_samples=_SCOUTS)
        n, is_sparse = system.n_spins, system.graph_structure.is_sparse
        # Sampling noise grows with the number of weights, so larger systems get narrower networks.
        width = max(4 * round(128 / math.sqrt(n)), 8) if is_sparse else max(1000 // n, 2)
        settings = settings.fill(
            depth=3 if hardness.glassiness == 1 else 2,
            width=min(width, 32 if n_components(system) == 1 else _MAX_VIRTUAL_SPINS),
            max_frontier=_MAX_FRONTIER,
            bias=not system.has_global_symmetry(),
        )
        # Up to twice the steps where they are cheap, and fewer where there is little to learn.
        seconds = self.size(system, settings.resolved()).step_seconds(self.batch_size(system))
        factor = min(max(0.02 / seconds, 1), 2, max(n / 12, 0.4 + system.site_space.is_continuous))
        steps = given_or(settings.steps, 100 * round(15 * (1 + hardness.glassiness) * factor))
        # A high rate leaves noise in the weights. It pays in a short run, or if they must grow.
        if is_sparse:
            rate = max(7.5 / max(steps, 1), 5e-3 * max(hardness.strength, 1))
        else:
            rate = max(15 / max(steps, 1), 3e-3)
        cooling = round(0.15 + 0.45 * hardness.glassiness**4, 2)
        return settings.with_annealing(anneal_fraction=cooling).fill(
            steps=steps,
            optimizer="soap",
            learning_rate=two_digits(min(rate, 1e-2)),
            warmup_steps=min(30, steps // 10),
            decay_fraction=0.8,
            # So small that nearly every gradient is scaled to one length: a rare bad sample then
            # cannot inflate the optimizer's second moment and stall the next hundred steps.
            clip_norm=1e-3,
        )

    def symmetries(self, system: System, hardness: Hardness) -> int:
        return 128 if hardness.glassiness == 1 else 16

    def size(self, system: System, resolved: Resolved) -> Size:
        if factors := _built_in_factors(system):
            return buckets.size(factors, resolved)
        stored = _layout(system, resolved).n_stored_weights
        return Size(system.n_spins * n_components(system), stored, stored * n_components(system))

    def remedy(self, system: System) -> str:
        is_sparse = system.graph_structure.is_sparse
        return "width or max_frontier or depth" if is_sparse else super().remedy(system)

    def build(
        self, system: System, resolved: Resolved, layout: Mapping[str, np.ndarray]
    ) -> "Network":
        from tfvan.networks.frontier.network import FrontierNetwork
        from tfvan.networks.frontier.standardized import StandardizedNetwork

        if factors := _built_in_factors(system):
            return buckets.build(factors, resolved, layout)
        plan = (
            Layout.from_arrays(layout, weight_widths(system))
            if layout
            else _layout(system, resolved)
        )
        if len(plan.order) != system.n_spins:
            raise InputError(
                f"the stored network has {len(plan.order)} spins, the system {system.n_spins}"
            )
        common: dict[str, Any] = {
            "beta": resolved.beta,
            "dtype": resolved.dtype,
            "seed": resolved.seed,
        }
        if system.site_space.kind != "real":
            return FrontierNetwork(system, plan, **common)
        units = layout or spread_of(system, resolved.beta)._asdict()
        return StandardizedNetwork(system, plan, units["location"], units["scale"], **common)


def _built_in_factors(system: System) -> FactorGraph | None:
    """Tables would hide a symmetry among the states, which a lattice's network makes use of."""
    return None if system.has_global_symmetry() else system.as_factor_graph()


def _layout(system: System, resolved: Resolved) -> Layout:
    depth, width, bias = resolved.depth, resolved.width, resolved.bias
    limit, swept = given_or(resolved.max_frontier, _MAX_FRONTIER), _is_swept(system)
    return system.graph_structure.once(
        "frontier layout",
        (depth, width, limit, bias, swept),
        lambda: plan_layout(
            system, depth=depth, width=width, max_frontier=limit, bias=bias, swept=swept
        ),
    )


def _is_swept(system: System) -> bool:
    """In a cold, fully frustrated magnet, a region's border decides whether it can be filled.

    That is hard to learn, and the swept order encloses no region before the last. It is taken at
    any β, so that a hot network can go on to be cooled.
    """
    applies = system.as_ising() is not None and system.n_spins <= _LARGE
    return applies and system.graph_structure.loop_sign < _FRUSTRATED_SIGN


FRONTIER = FrontierFamily()
