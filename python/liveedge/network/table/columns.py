"""Evidence about the columns of a table: what each holds, and which two share labels."""

import itertools
import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from liveedge import _core
from liveedge.network.table.names import MISSING, meaning

Cells = Sequence[str]

_DAY = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d{2,4}|\d\d?\.\d\d?\.\d{4}"
_CLOCK = r"\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([AP]M|Z|UTC|[+-]\d\d:?\d\d)?"
_DATE = re.compile(rf"({_DAY})([T ]{_CLOCK})?|{_CLOCK}", re.IGNORECASE)
# From 1980 to 2100, in seconds since 1970. Other clocks count in thousandths, and so on.
_EPOCH = 3.2e8, 4.1e9


def is_number(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and _core.parse_number(cell) is not None


def as_numbers(cells: Cells) -> list[float]:
    """The cells if all are numbers, or else nothing."""
    values = {cell: _core.parse_number(cell) for cell in set(cells)}
    known = {cell: x for cell, x in values.items() if x is not None and math.isfinite(x)}
    return [known[cell] for cell in cells] if len(known) == len(values) else []


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


class Sample(NamedTuple):
    """Rows of a table in their order: its top and, if it is long, stretches from the rest."""

    rows: Sequence[Cells]
    complete: bool

    def columns(self, width: int, header: Cells | None = None) -> list["Column"]:
        return [Column(self, at, header[at] if header else None) for at in range(width)]


class Column:
    """One column of a sample. A row that ends before it has an empty cell there."""

    def __init__(self, sample: Sample, at: int, name: str | None) -> None:
        self.at, self.name, self.complete = at, name or "", sample.complete
        self.cells = [row[at] if at < len(row) else "" for row in sample.rows]
        self.filled = [cell for cell in self.cells if cell not in MISSING]
        self.counts, self.meaning = Counter(self.filled), None if name is None else meaning(name)

    @cached_property
    def numbers(self) -> list[float]:
        return as_numbers(self.filled)

    @cached_property
    def is_whole(self) -> bool:
        return bool(self.numbers) and all(number.is_integer() for number in self.numbers)

    @property
    def has_fractions(self) -> bool:
        return bool(self.numbers) and not self.is_whole

    @property
    def holds_chances(self) -> bool:
        return self.has_fractions and 0 <= min(self.numbers) <= max(self.numbers) <= 1

    @cached_property
    def holds_dates(self) -> bool:
        return bool(self.counts) and all(map(is_date, self.counts))

    @property
    def holds_timestamps(self) -> bool:
        low, high = min(self.numbers, default=0), max(self.numbers, default=0)
        return any(_EPOCH[0] * 1000**k <= low and high <= _EPOCH[1] * 1000**k for k in range(4))

    @cached_property
    def _steps(self) -> list[float]:
        return [later - earlier for earlier, later in itertools.pairwise(self.numbers)]

    @property
    def rises(self) -> bool:
        """Whether it goes up and never down, as the time of a log does."""
        return any(self._steps) and min(self._steps) >= 0

    @property
    def stride(self) -> int:
        """The greatest whole number that divides all of its steps."""
        return math.gcd(*map(int, self._steps)) if self.is_whole else 0

    @property
    def counts_rows(self) -> bool:
        """Whether it numbers the rows from 0 or 1. A sample that is not complete has gaps."""
        if not self.is_whole or self.numbers[0] not in (0, 1) or not self.is_distinct:
            return False
        return self.rises and sum(step != 1 for step in self._steps) <= len(self._steps) // 50

    @property
    def is_distinct(self) -> bool:
        return len(self.counts) == len(self.cells)


class Pair:
    """Two columns as the ends of edges. True ends draw on one set of labels, and seldom meet."""

    def __init__(self, first: Column, second: Column) -> None:
        self.first, self.second, self.ends = first, second, (first.at, second.at)
        self.shared = first.counts.keys() & second.counts.keys()
        self.labels = len(first.counts) + len(second.counts) - len(self.shared)
        self.loops = sum(a == b != "" for a, b in zip(first.cells, second.cells, strict=True))

    @cached_property
    def overlap(self) -> float:
        """For numbers: the share of one column that is within the other's range, at the least."""
        a, b = self.first.numbers, self.second.numbers

        def within(own: list[float], other: list[float]) -> float:
            low, high = min(other), max(other)
            return sum(low <= number <= high for number in own) / len(own)

        return min(within(a, b), within(b, a)) if a and b else 0.0

    @property
    def sharing(self) -> float:
        """The share of the labels that are in both. A sample of many meets few labels twice."""
        seen = len(self.shared) / max(self.labels, 1)
        if self.first.complete:
            return seen
        return max(seen, self.overlap) if self.first.numbers else seen ** (1 / 8)

    @property
    def chance_loops(self) -> float:
        """How many rows would hold one label twice, if the columns had nothing to do with it."""
        a, b = self.first, self.second
        return sum(a.counts[label] * b.counts[label] for label in self.shared) / len(a.cells)

    @property
    def is_joined(self) -> bool:
        """Whether they look like ends: a fair share of labels in common, and hardly a loop."""
        varied = min(len(self.first.counts), len(self.second.counts)) > 1 and self.labels > 2
        return varied and self.sharing >= 0.2 and self.loops <= self.chance_loops / 5

    @property
    def is_one_numbering(self) -> bool:
        """Whether together they fill a range of whole numbers, as a star's or two sides' do."""
        if not (self.first.is_whole and self.second.is_whole):
            return False
        numbers = self.first.numbers + self.second.numbers
        return 2 * self.labels > max(numbers) - min(numbers) + 1
