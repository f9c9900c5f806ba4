"""The shape of a frontier network: its order, and which inputs and hidden units each site has.

The network keeps a table of rows: row 0 is the constant 1, and row p + 1 the spin drawn p-th.
Consecutive sites with frontiers of like size form a stage, and share its array shapes.
"""

import dataclasses
import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from tfvan.graphs.frontiers import Frontiers
from tfvan.networks.sites import n_readouts
from tfvan.systems.base import System

UNUSED = -1
# Sites whose frontier reaches this size get the full width; smaller ones need fewer units.
_FULL_WIDTH_FRONTIER = 32
_SMALLEST_STAGE_FRONTIER = 8
# Sites of a complete graph are taken in runs, to give a matrix product about this many rows.
_RUN_ROWS = 48
_MAX_RUN = 16


class Widths(NamedTuple):
    """A site's columns of weights for each input, its linear outputs, and its readouts."""

    inputs: int = 1
    linear: int = 1
    readouts: int = 1


@dataclasses.dataclass(frozen=True, eq=False)
class Stage:
    """The sites drawn from position `start` up to `stop`.

    Attributes:
        inputs: [sites, F], the rows that each site reads, or UNUSED. None: all earlier rows.
        hidden: the units in each hidden layer.
        run: how many sites share one matrix product, where `inputs` is None.
        is_exact: whether the built-in term is the exact conditional, so that nothing is learned.
        widths: of each site's weights.
    """

    start: int
    stop: int
    inputs: np.ndarray | None
    hidden: tuple[int, ...] = ()
    run: int = 1
    is_exact: bool = False
    widths: Widths = Widths()

    @property
    def n_sites(self) -> int:
        return self.stop - self.start

    @property
    def n_inputs(self) -> int:
        return self.stop if self.inputs is None else self.inputs.shape[1]

    def rows(self) -> np.ndarray:
        """`inputs`, spelled out where it is None."""
        if self.inputs is not None:
            return self.inputs
        columns = np.arange(self.stop, dtype=np.int32)
        return np.where(columns <= np.arange(self.start, self.stop)[:, None], columns, UNUSED)

    def weight_shapes(self) -> list[tuple[int, int, int]]:
        """Each is [sites, outputs, inputs]: the first layer, any later ones, then the readout.

        After its hidden units, the first layer gives the part of the logits that is linear.
        """
        if self.is_exact:
            return []
        each, linear, readouts = self.widths
        if not self.hidden:
            return [(self.n_sites, linear, self.n_inputs * each)]
        later = [(n_out, n_in) for n_in, n_out in itertools.pairwise(self.hidden)]
        first = self.hidden[0] + linear, self.n_inputs * each
        shapes = [first, *later, (readouts, sum(self.hidden))]
        return [(self.n_sites, *shape) for shape in shapes]


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    """`order` [N] lists the sites as they are drawn. `bias`: whether weights may read row 0."""

    order: np.ndarray
    stages: tuple[Stage, ...]
    bias: bool

    @property
    def n_stored_weights(self) -> int:
        """Masked ones included: this is what memory and time follow."""
        return sum(math.prod(shape) for stage in self.stages for shape in stage.weight_shapes())

    def to_arrays(self) -> dict[str, np.ndarray]:
        arrays = {"order": self.order, "bias": np.array(self.bias)}
        arrays["stages"] = np.array([[s.start, s.stop, s.run, s.is_exact] for s in self.stages])
        for k, stage in enumerate(self.stages):
            arrays[f"hidden_{k}"] = np.array(stage.hidden, dtype=np.int64)
            if stage.inputs is not None:
                arrays[f"inputs_{k}"] = stage.inputs
        return arrays

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray], widths: Widths) -> Self:
        stages = []
        for k, (start, stop, run, is_exact) in enumerate(arrays["stages"].tolist()):
            inputs, hidden = arrays.get(f"inputs_{k}"), tuple(arrays[f"hidden_{k}"].tolist())
            stages.append(Stage(start, stop, inputs, hidden, run, bool(is_exact), widths))
        return cls(arrays["order"], tuple(stages), bool(arrays["bias"]))


def weight_widths(system: System) -> Widths:
    """Those of the site network for the system's bonds, or else those of the conditional."""
    space = system.site_space
    if system.bond_kind is None:
        return Widths(space.encoded_width, space.width, space.width)
    return Widths(readouts=n_readouts(system))


def plan_layout(
    system: System, *, depth: int, width: int, max_frontier: int, bias: bool, swept: bool = False
) -> Layout:
    """`depth` − 1 hidden layers of up to `width` units a site.

    Only sparse graphs are cut, or `swept` as `Structure.frontiers` has it.
    """
    n_hidden = depth - 1 if width else 0
    if system.graph_structure.is_sparse:
        frontiers = system.graph_structure.frontiers(max_frontier, swept)
        return _sparse_layout(system, frontiers, (width,) * n_hidden, bias)
    n_spins, hidden = system.n_spins, (width,) * n_hidden
    run = min(max(_RUN_ROWS // (width + 1), 1), _MAX_RUN) if system.site_space.width == 1 else 1
    # More stages multiply fewer masked weights, and take longer to compile.
    n_stages = min(1 + n_spins // 48, 4)
    size = n_spins // n_stages // run * run
    edges = sorted({0, *(n_spins - k * size for k in range(n_stages))})
    stages = [
        Stage(a, b, None, hidden, run if a else 1, widths=weight_widths(system))
        for a, b in itertools.pairwise(edges)
    ]
    return Layout(np.arange(n_spins), tuple(stages), bias)


def _sparse_layout(
    system: System, frontiers: Frontiers, hidden: tuple[int, ...], bias: bool
) -> Layout:
    ising = system.as_ising()
    # Without couplings to build in, a site with no later neighbour has to learn as well.
    reach = np.maximum(frontiers.reach, int(system.bond_kind is None))
    # The first site always learns, so that even free spins leave something to train.
    reach[frontiers.order[0]] = max(reach[frontiers.order[0]], 1)
    layout = staged_layout(
        dataclasses.replace(frontiers, reach=reach),
        hidden=hidden,
        widths=weight_widths(system),
        reads_constant=bias or bool(ising and ising.has_fields),
    )
    return dataclasses.replace(layout, bias=bias)


def staged_layout(
    frontiers: Frontiers, *, hidden: tuple[int, ...], widths: Widths, reads_constant: bool
) -> Layout:
    """Stages of sites of like reach, with up to `hidden` units. Those of reach 0 are exact."""
    reach = frontiers.reach
    size_class = np.ceil(np.log2(np.maximum(reach, _SMALLEST_STAGE_FRONTIER))) * (reach > 0)
    # A site's reach is at least that of all who read it, so this keeps frontiers earlier.
    order = frontiers.order[np.argsort(-size_class[frontiers.order], kind="stable")]
    row_of = np.argsort(order) + 1
    edges = [0, *(np.flatnonzero(np.diff(size_class[order])) + 1).tolist(), len(order)]
    constant = [0] if reads_constant else []
    stages = []
    for start, stop in itertools.pairwise(edges):
        rows = [constant + row_of[frontiers.members[site]].tolist() for site in order[start:stop]]
        inputs = np.full((len(rows), max(1, *map(len, rows))), UNUSED, dtype=np.int32)
        for target, row in zip(inputs, rows, strict=True):
            target[: len(row)] = row
        share = min(2 ** size_class[order[start]] / _FULL_WIDTH_FRONTIER, 1)
        is_exact = not reach[order[start]]
        units = () if is_exact else tuple(math.ceil(most * math.sqrt(share)) for most in hidden)
        stages.append(Stage(start, stop, inputs, units, 1, is_exact, widths))
    return Layout(order, tuple(stages), reads_constant)
