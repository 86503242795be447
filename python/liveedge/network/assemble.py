"""From a listing to clean arcs: drops loops, merges repeats, and gives an edge its two arcs.

An arc keeps the place and, if undirected, the orientation of its first listing.
"""

from dataclasses import replace
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from liveedge.errors import InputError, warn
from liveedge.network import probabilities
from liveedge.network.labels import show
from liveedge.network.listing import Listing, uses_listed_values, without_zeros
from liveedge.network.probabilities import Floats, Rng
from liveedge.network.table.chances import RANKS, as_chances
from liveedge.network.table.names import meaning
from liveedge.network.topology import Topology, pair_keys
from liveedge.support.digits import counted

Repeats: TypeAlias = Literal["independent", "sum", "first"]
Rows: TypeAlias = NDArray[np.intp]

# A sum of probabilities may pass 1 by rounding alone.
_ROUNDING = 1e-9


def assemble(
    listing: Listing, p: Any, *, directed: bool, repeats: Repeats | None, rng: Rng
) -> tuple[Topology, Floats | None]:
    if not isinstance(directed, bool | np.bool_):
        raise InputError(f"directed must be True or False, not {show(directed)}")
    if repeats is not None and (not isinstance(repeats, str) or repeats not in get_args(Repeats)):
        raise InputError(f'repeats must be "independent", "sum" or "first", not {show(repeats)}')
    if listing.values is not None and not uses_listed_values(p):
        listing = _without_zero_weights(listing, listing.values, p)
    mirrored = repeats in (None, "first") if listing.both_ways is None else listing.both_ways
    groups = _Groups(listing, bool(directed), mirrored)
    topology = groups.topology(groups.firsts)

    values = listing.values if uses_listed_values(p) else None
    advice = "; correct it, or give the probabilities with p, such as p=0.1"
    asked = probabilities.column_name(p) is not None
    if (function := probabilities.function_of(p)) is not None:
        by_count = values is None and repeats is None
        values, repeats = groups.through(function, by_count), "first" if by_count else repeats
        p, advice = None, "; it came from the function p"
    elif (
        values is not None
        and p is None
        and _is_presumed(listing)
        and _are_ones(values, groups.loops)
    ):
        warn(
            "every weight is 1, as in an unweighted network, so every arc is certain; "
            "for other probabilities give p, such as p=0.1"
        )
        listing = replace(listing, name=None)  # enough has been said of it
    elif asked:
        p = None
    elif not (p is None or isinstance(p, str) or probabilities.overrides(p)):
        p = probabilities.as_array(p)
        if p.shape == listing.tails.shape and len(p) != len(topology.tails):
            values, p = p, None  # one number for each edge as listed

    own = None
    if values is not None:
        # A mapping may fill the gaps, and the value of a loop does not matter.
        excused = groups.loops | (np.isnan(values) & (p is not None))
        probabilities.check(np.where(excused, 0.0, values), listing.describe, advice)
        if listing.name is not None and values is listing.values:
            values = as_chances(values, listing.name, asked=asked)
        own = groups.merge(values, repeats).repeat(1 if directed else 2)
    elif repeats in ("independent", "sum") and not uses_listed_values(p) and np.ndim(p) == 0:
        own, p = groups.draw(p, repeats, rng), None
    if p is not None:
        own = np.array(probabilities.resolve(topology, own, p, rng, rows=False))

    if loops := int(groups.loops.sum()):
        first = show(listing.labels[listing.tails[groups.loops.argmax()]])
        warn(f"dropped {loops:,} self-loop{'s' * (loops > 1)}, the first at vertex {first}")
    if values is None and repeats is None and len(again := groups.repeated(None)):
        first = listing.describe(again[0])
        warn(
            f"collapsed {len(again):,} repeated arc{'s' * (len(again) > 1)}; the first is {first}. "
            'For parallel links, each with its own chance, use repeats="independent"'
        )
    return topology, own


def _without_zero_weights(listing: Listing, weights: Floats, p: Any) -> Listing:
    rest = without_zeros(listing, weights, p)
    if rest is not listing:
        zeros = np.flatnonzero(weights == 0)
        other = "; if that column holds no weights, name the two ends with columns=(tail, head)"
        warn(
            f"left out {counted(len(zeros), 'edge')} of weight 0, which is no tie; the first is "
            f"{listing.describe(int(zeros[0]))}" + other * (not listing.name)
        )
    return rest


def _is_presumed(listing: Listing) -> bool:
    """Whether nobody has called its values chances."""
    named = listing.name is not None and meaning(listing.name) not in {*RANKS} - {"weight"}
    return listing.presumed or named


def _are_ones(values: Floats, loops: NDArray[np.bool_]) -> bool:
    return not loops.all() and bool(((values == 1) | loops).all())


class _Groups:
    """The rows of a listing that are no loops, grouped by the edge that they name."""

    def __init__(self, listing: Listing, directed: bool, mirrored: bool) -> None:
        self._listing, self._directed, self._mirrored = listing, directed, mirrored
        tails, heads = listing.tails, listing.heads
        self.loops: NDArray[np.bool_] = tails == heads
        if not directed:
            tails, heads = np.minimum(tails, heads), np.maximum(tails, heads)
        keys = pair_keys(tails, heads)
        ordered = np.sort(keys)
        twice = ordered[1:][ordered[1:] == ordered[:-1]]
        del ordered
        # Few rows repeat as a rule, so only those that could are put through the slow sort.
        suspect = np.zeros(len(listing.labels), dtype=np.uint8)
        suspect[twice >> np.uint64(32)] = 1
        suspect[twice.astype(np.uint32)] |= 2
        rows = np.flatnonzero((suspect[tails] & 1 > 0) & (suspect[heads] > 1) & ~self.loops)
        _, first, edge, sizes = np.unique(
            keys[rows], return_index=True, return_inverse=True, return_counts=True
        )
        shared = sizes[edge] > 1
        # The rows of edges listed more than once, and the first row of the edge of each.
        self._shared: Rows = rows[shared]
        self._leaders: Rows = rows[first[edge[shared]]]
        leads = ~self.loops
        leads[self._shared] = self._shared == self._leaders
        self.firsts: Rows = np.flatnonzero(leads)

    def _edges(self, rows: Rows) -> Rows:
        """The edge of each row, as a position in `firsts`."""
        edges = np.empty(len(self.loops), dtype=np.intp)
        edges[self.firsts] = np.arange(len(self.firsts))
        edges[self._shared] = edges[self._leaders]
        return edges[rows]

    def topology(self, rows: Rows) -> Topology:
        tails, heads = self._listing.tails[rows], self._listing.heads[rows]
        if not self._directed:
            tails, heads = np.column_stack([tails, heads]), np.column_stack([heads, tails])
        return Topology(self._listing.labels, tails.ravel(), heads.ravel(), self._directed)

    def _mirrors(self, values: Floats | None) -> NDArray[np.bool_]:
        """Which shared rows only restate an earlier row of an undirected edge, the other way."""
        rows = self._shared
        mirrors = np.zeros(len(rows), dtype=np.bool_)
        if self._directed or not self._mirrored or not len(rows):
            return mirrors
        value = np.zeros(len(rows)) if values is None else np.nan_to_num(values[rows], nan=-1)
        order = np.lexsort((value, self._leaders))
        rows, value, leaders = rows[order], value[order], self._leaders[order]
        opens = np.r_[True, (leaders[1:] != leaders[:-1]) | (value[1:] != value[:-1])]
        start = np.flatnonzero(opens)[opens.cumsum() - 1]
        # In a run of one edge and value, a row is a mirror if it evens out the two ways.
        step = np.where(self._listing.tails[rows] < self._listing.heads[rows], 1, -1)
        before = step.cumsum() - step
        mirrors[order] = (before - before[start]) * step < 0
        return mirrors

    def _unmirrored(self, values: Floats | None) -> Rows:
        kept = ~self.loops
        kept[self._shared[self._mirrors(values)]] = False
        return np.flatnonzero(kept)

    def repeated(self, values: Floats | None) -> Rows:
        """The rows that list an edge again, other than as its mirror."""
        again: Rows = self._shared[(self._shared != self._leaders) & ~self._mirrors(values)]
        return again

    def through(self, function: probabilities.Function, by_count: bool) -> Floats:
        """One value a row: `function` of its number, or of 1, or of its edge's count of rows."""
        numbers, rows = self._listing.values, np.flatnonzero(~self.loops)
        numbers = np.ones(len(self.loops)) if numbers is None else numbers
        if by_count:
            counts = np.bincount(self._edges(self._unmirrored(None)), minlength=len(self.firsts))
            numbers, rows = np.zeros(len(self.loops)), self.firsts
            numbers[rows] = counts
        if len(missing := rows[np.isnan(numbers[rows])]):
            raise InputError(
                f"{self._listing.describe(missing[0])} has no number for the function p"
            )
        values = np.zeros(len(numbers))
        if len(rows):
            values[rows] = probabilities.apply(function, numbers[rows])
        return values

    def merge(self, values: Floats, repeats: Repeats | None) -> Floats:
        """One value an edge from one value a row."""
        if repeats == "first" or not len(again := self.repeated(values)):
            return values[self.firsts]
        if repeats is not None:
            rows = self._unmirrored(values)
            return self._combine(rows, values[rows], repeats)
        row, first = again[0], self.firsts[self._edges(again[:1])[0]]
        turned = self._listing.tails[row] != self._listing.tails[first]
        raise InputError(
            f"{self._listing.describe(row)} is listed more than once, with {values[first]} and "
            f'{values[row]}; say what that means with repeats="independent" (separate chances), '
            '"sum" or "first"' + (", or keep the two ways apart with directed=True" * int(turned))
        )

    def draw(self, p: Any, repeats: Repeats, rng: Rng) -> Floats:
        """One value an arc, when a number or a rule gives each parallel edge its own."""
        rows, tails = self._unmirrored(None), self._listing.tails
        each = probabilities.resolve(self.topology(rows), None, p, rng, rows=False)
        each = each.reshape(-1, 1 if self._directed else 2)
        turned = tails[rows] != tails[self.firsts[self._edges(rows)]]
        each[turned] = each[turned, ::-1]
        return np.column_stack([self._combine(rows, way, repeats) for way in each.T]).ravel()

    def _combine(self, rows: Rows, values: Floats, repeats: Repeats) -> Floats:
        """One value an edge from the `values` of `rows`."""
        edges, count = self._edges(rows), len(self.firsts)
        total = np.bincount(edges, values, count).astype(np.float64)
        if repeats == "independent":
            with np.errstate(divide="ignore"):  # logarithms keep tiny chances; that of 0 is fine
                either = -np.expm1(np.bincount(edges, np.log1p(-values), count)) + 0.0
            return np.where(np.bincount(edges, minlength=count) > 1, either, total)
        if len(over := np.flatnonzero(total > 1 + _ROUNDING)):
            raise InputError(
                f"{self._listing.describe(self.firsts[over[0]])} is repeated with probabilities "
                f'that sum to {total[over[0]]:.12g}; use repeats="independent" or "first"'
            )
        return np.minimum(total, 1.0)
