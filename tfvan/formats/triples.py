"""Lists of `i j w` lines, and the titles, counts and column names above them."""

import array
import dataclasses
import itertools
from collections.abc import Sequence

import numpy as np

from tfvan.formats.cells import as_index, as_number, is_missing, is_number
from tfvan.formats.source import Source, shown
from tfvan.formats.terms import Terms
from tfvan.formats.text import Row, Text
from tfvan.systems.base import MAX_SPINS

_WEIGHT_NAMES = frozenset(
    ["w", "weight", "weights", "coupling", "couplings", "value", "bias", "strength", "jij", "j_ij"]
)


@dataclasses.dataclass(frozen=True)
class Layout:
    """What stands above the triples.

    Attributes:
        start: how many rows come before the first triple.
        counts: the row `n m`, if there is one.
        titles: rows that carry no data.
        columns: where i, j and w are in a row. A column before them all is a row index.
        named: whether a header names the column of weights.
    """

    start: int
    counts: Row | None
    titles: list[Row]
    columns: tuple[int, ...]
    named: bool


@dataclasses.dataclass(frozen=True)
class Triples:
    """Rows [M] of a file. `first` and `second` index `names`, which are in order of appearance."""

    source: Source
    names: list[int | str]
    first: np.ndarray
    second: np.ndarray
    weights: np.ndarray
    lines: np.ndarray

    @property
    def numbers(self) -> list[int] | None:
        """The names, if all are 0, 1, 2, ..."""
        numbers = [name for name in self.names if isinstance(name, int)]
        return numbers if len(numbers) == len(self.names) else None

    def on(self, labels: Sequence[int | str]) -> Terms:
        """The rows as terms on the spins `labels`, which must include every name."""
        if not 0 < len(labels) <= MAX_SPINS:
            raise self.source.error(f"{len(labels):,} spins, but a model has 1 to {MAX_SPINS:,}")
        site_of = {label: site for site, label in enumerate(labels)}
        sites = np.array([site_of.get(name, -1) for name in self.names], dtype=np.int64)
        first, second = sites[self.first], sites[self.second]
        if (outside := np.flatnonzero((first < 0) | (second < 0))).size:
            row = outside[0]
            name = self.names[self.first[row] if first[row] < 0 else self.second[row]]
            raise self.source.error(
                f"spin {shown(name)} is outside the declared {labels[0]} to {labels[-1]}",
                self.lines[row],
            )
        return Terms(labels, first, second, self.weights)


def weight_column(names: list[str]) -> int | None:
    """Which of three column names is that of the weights."""
    if len(names) != 3 or any(map(is_number, names)):
        return None
    found = [i for i, name in enumerate(names) if name.strip().lower() in _WEIGHT_NAMES]
    if not found and "J" in names and names.count("J") + names.count("I") == 1:
        return names.index("J")
    return found[-1] if found else (2 if names[2] == "J" else None)


def find_layout(head: list[Row]) -> Layout:
    """The layout of a file whose first rows are `head`."""
    rows = [cells for _, cells in head]
    start = next((k for k, cells in enumerate(rows) if is_number(cells[0])), len(rows))
    after = rows[start : start + 2]
    if after and len(after[0]) == 2 and None not in map(as_index, after[0]):
        has_names = len(after) == 2 and weight_column(after[1]) == 2
        return Layout(start + 1 + has_names, head[start], head[:start], (0, 1, 2), False)
    for k, cells in enumerate(rows[: start + 1]):
        names = cells[1:] if len(cells) == 4 and cells[0] in ("", "Unnamed: 0") else cells
        below = rows[k + 1] if k + 1 < len(rows) else cells
        weight = weight_column(names)
        # Over numbered spins any three names are a header. NumPy's floats betray pandas' 0, 1, 2.
        unnamed = len(names) == 3 and (
            (k == start - 1 and start < len(rows) and not any(map(is_number, names)))
            or (names == ["0", "1", "2"] and (names != cells or below[0].endswith(".0")))
        )
        if weight is not None or unnamed:
            indexed = len(below) == 4 and (names != cells or below[0] in ("0", "1"))
            order = sorted(range(3), key=lambda column: column == weight)
            columns = tuple(column + indexed for column in order)
            return Layout(k + 1, None, head[:k], columns, weight is not None)
    # Among named spins, a title cannot be told from a damaged first row.
    if start == len(rows) or any(len(cells) == 3 and is_number(cells[2]) for cells in rows[:start]):
        start = 0
    return Layout(start, None, head[:start], (0, 1, 2), False)


def read_triples(text: Text, layout: Layout) -> Triples:
    source = text.source
    for line, cells in layout.titles:
        source.note(f"line {line}, {shown(' '.join(cells))}, was taken as a title")
    site_of_cell: dict[str, int] = {}
    site_of_name: dict[int | str, int] = {}
    ends, weights, lines = array.array("q"), array.array("d"), array.array("q")
    i, j, w = layout.columns
    width = max(layout.columns) + 1
    for line, cells in itertools.islice(text.rows(), layout.start, None):
        if len(cells) != width and text.separator == "\t":
            cells = [cell for cell in cells if cell]
        if len(cells) != width:
            found = shown(" ".join(cells))
            raise source.error(f"expected {width} values (i j w), not {len(cells)}: {found}", line)
        weights.append(text.number(cells[w], line))
        for cell in (cells[i], cells[j]):
            if cell not in site_of_cell:
                name = _spin_name(source, cell, line)
                site_of_cell[cell] = site_of_name.setdefault(name, len(site_of_name))
                if len(site_of_name) > MAX_SPINS:
                    raise source.error(f"more than the limit of {MAX_SPINS:,} spins", line)
            ends.append(site_of_cell[cell])
        lines.append(line)
    first, second = np.array(ends, dtype=np.int64).reshape(-1, 2).T
    return Triples(source, list(site_of_name), first, second, np.array(weights), np.array(lines))


def _spin_name(source: Source, cell: str, line: int) -> int | str:
    if (index := as_index(cell)) is not None:
        return index
    value = as_number(cell)
    # "Na" and "None" can be names, but these spellings are what tools write for a gap.
    is_gap = is_missing(cell) and not cell.istitle()
    if is_gap or (value is not None and not value.is_integer() and not cell.istitle()):
        raise source.error(f"a spin must be a whole number or a name, not {shown(cell)}", line)
    return cell


def declared_counts(text: Text, row: Row) -> tuple[int, int]:
    """The numbers of spins and of entries in a row that begins with one and ends with the other."""
    line, cells = row
    n_spins = text.count(cells[0], line, "the number of spins", MAX_SPINS)
    return n_spins, text.count(cells[-1], line, "the number of entries", MAX_SPINS**2)
