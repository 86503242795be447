"""Finds the two columns of a list of edges that hold the tail and the head.

Names decide if they can. Otherwise the ends are the first two columns that could hold labels,
unless another two share their labels and these do not.
"""

import itertools
import operator
from collections.abc import Sequence
from typing import NoReturn

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.network.table import names, neighbours
from liveedge.network.table.columns import Cells, Column, Pair
from liveedge.network.table.direction import kind_words

# Ends are looked for among this many columns.
_MOST_CANDIDATES = 12
# Unrelated columns that should have met this often, and never do, are hardly unrelated.
_TELLING_LOOPS = 4
# With fewer rows, or a smaller lead in overlap, a weight looks like a label by chance.
_TELLING_ROWS, _OVERLAP_MARGIN = 8, 0.15


def by_names(columns: Sequence[Column], header: Cells) -> tuple[Pair, bool]:
    """The ends, and whether their names settle it."""
    tails, heads = ([columns[at] for at in side] for side in names.ends(header))
    named = [Pair(*tails, *heads)] if len(tails) == len(heads) == 1 else []
    if named and not names.is_time(tails[0].name):
        return named[0], True
    twins = [Pair(columns[a], columns[b]) for a, b in names.vertex_twins(header)]
    if len(twins) == 1 and names.senses(twins[0].first.name).isdisjoint(("partner", "head")):
        return twins[0], True
    free = [column for column in columns if column.at not in names.values(header)]
    if len(own := [*tails, *heads]) == 1:  # as in `case_id,age,infected_by`
        keys = [c for c in free if c.name and c.meaning in ("vertex", "row")]
        keys = [c for c in keys if Pair(c, own[0]).shared]
        free = [*keys, *own] if len(keys) == 1 else free
    if len(free) > 2:
        free = [c for c in free if c.meaning != "row"]
    if len(free) > 2:
        free = [c for c in free if _could_hold_labels(c)][:_MOST_CANDIDATES]
    pairs = _pairs(free)
    if len(pairs) > 1:
        pairs = [pair for pair in pairs if pair.is_joined]
    # `start` and `end` are the ends, unless they are dates or other columns look like ends.
    if named and _could_hold_labels(tails[0]) and all({*p.ends} & {*named[0].ends} for p in pairs):
        return named[0], True
    best = max(pairs, key=lambda pair: pair.sharing, default=None) or _ask(columns)
    # A count that comes after the ends has no claim.
    rivals = [p for p in pairs if not (best.second is free[1] and p.second.is_whole)]
    related = len(free) == 2 and any(c.meaning in names.ENDS for c in free)
    if (
        any(2 * pair.sharing > best.sharing for pair in rivals if pair is not best)
        or any(kind_words(c.name, c.counts) for c in (best.first, best.second))
        or any(len({*best.ends} & {*pair.ends}) == 1 for pair in twins)
        or (not related and _lists_vertices(columns, best))
    ):
        _ask(columns)
    alike = not twins and [best.ends] == names.twins(header)
    turned = best.first in heads or best.second in tails
    return Pair(best.second, best.first) if turned else best, related or alike


def _could_hold_labels(column: Column) -> bool:
    measured = bool(column.numbers) and column.meaning in ("measure", "count")
    timed = column.holds_dates or (column.meaning == "time" and len(column.counts) > 1)
    timed = timed or (names.is_time(column.name) and column.holds_timestamps)
    stated = kind_words(column.name, column.counts)
    return not (measured or timed or stated or column.has_fractions or not column.filled)


def _lists_vertices(columns: Sequence[Column], ends: Pair | None = None) -> bool:
    """Whether each row has a vertex of its own, and what would be the `ends` only describe it."""
    (own,) = names.words_for("key")
    keys = [c for c in columns if c.is_distinct and c.name and {*names.words(c.name)} <= own]
    if not keys or ends is None:
        return bool(keys) and not any(column.meaning in names.ENDS for column in columns)
    two = ends.first, ends.second
    measured = any(column.has_fractions or column.meaning == "measure" for column in two)
    measured = measured or [column.name.lower() for column in two] == ["x", "y"]
    return measured or (not ends.shared and any(column in keys for column in two))


def _ask(columns: Sequence[Column]) -> NoReturn:
    listed = names.show_all([column.name for column in columns])
    doubt = f"it is not clear which of the columns {listed} hold the two ends of an edge"
    if _lists_vertices(columns):
        doubt = f"it seems to be a table of vertices, with the columns {listed}"
    raise InputError(f"{doubt}; if each row is an edge, name its ends with columns=(tail, head)")


def doubts(columns: Sequence[Column], ends: Pair, *, named: bool, ordered: bool) -> list[str]:
    """What to say of ends that the caller did not name. Their order matters if `ordered`."""
    took = f"took {show(ends.first.name)} for the tail and {show(ends.second.name)} for the head"
    advice = f"pass columns={ends.ends} if that is right"
    numbered = ends.first.is_whole and ends.second.is_whole
    labels = ends.first.cells + ends.second.cells
    for a, b in names.twins([column.name for column in columns]) if numbered else ():
        pair, places = Pair(columns[a], columns[b]), columns[a].cells + columns[b].cells
        beside = a not in ends.ends and pair.shared and _could_hold_labels(pair.first)
        if beside and len({*zip(labels, places, strict=True)}) > len({*labels}):
            return [
                f"{took}, though a number there goes with several of {show(columns[a].name)}; "
                f"{advice}, or else join the two columns into one label"
            ]
    merged = numbered and bool(ends.shared)
    if named or not (ordered or merged or len(columns) > 3):
        return []
    if any("partner" in names.senses(column.name) for column in columns):
        advice += f", or {neighbours.ADVICE}"
    elif merged:
        advice += ". A number in both is one vertex, so two kinds of thing need labels that differ"
    return [f"{took}, though their names do not say so; {advice}"]


def _pairs(columns: Sequence[Column]) -> list[Pair]:
    return [Pair(*two) for two in itertools.combinations(columns, 2)]


def by_evidence(columns: Sequence[Column]) -> Pair:
    """The ends of a table with no header."""
    first = Pair(*columns[:2])
    full = [c for c in columns[:_MOST_CANDIDATES] if c.at < 2 or len(c.filled) == len(c.cells)]
    free = [column for column in full if _could_hold_labels(column)]
    if first.first.holds_timestamps and first.first.rises and not first.second.holds_timestamps:
        free = free[1:]
    if len(free) < 2 or (first.first.has_fractions and first.second.has_fractions):
        return first
    usual, *others = _pairs(free)
    least = 0.8 * usual.sharing if usual.loops < 2 else 0
    rival = next((pair for pair in others if pair.is_joined and pair.sharing > least), None)
    if rival is None:
        return usual
    displaced = [c for c in free if c.at < rival.second.at and c is not rival.first]
    better = rival.sharing > 2 * usual.sharing
    if better and all(_is_no_end(column, rival) for column in displaced):
        return rival
    telling = rival.chance_loops >= _TELLING_LOOPS or not rival.first.numbers
    if (
        (better and (telling or (len(rival.shared) > 1 and not usual.is_one_numbering)))
        or (all(column.rises for column in displaced) and usual.loops > 1 and not rival.loops)
        or (displaced[0].counts_rows and len(rival.shared) > 3 and rival.sharing > usual.sharing)
    ):
        raise InputError(
            f"columns {rival.ends[0]} and {rival.ends[1]} share their labels, so they may be the "
            f"ends of each edge; pass columns={rival.ends} if they are, columns={usual.ends} if "
            "those are" + f", or {neighbours.ADVICE}" * columns[0].is_distinct
        )
    return usual


def doubt_first(columns: Sequence[Column], ends: Pair) -> list[str]:
    """What to say if the first of the `ends` by their place may be a time or the number of a row.

    The tails of a sorted list rise too, but they suit its heads better than its weights do.
    """
    first, after = ends.first, ends.second.at + 1
    if after == len(columns) or not (first.rises or first.holds_timestamps):
        return []
    rival = Pair(ends.second, third := columns[after])
    if rival.loops > ends.loops or len(third.filled) < len(third.cells) or third.has_fractions:
        return []
    ordered = ends.is_joined and all(map(operator.lt, first.numbers, ends.second.numbers))
    if ordered and (ends.second.is_distinct or not first.counts_rows):
        return []  # as networkx lists an undirected graph
    if third.numbers:
        scattered = len(first.cells) >= _TELLING_ROWS and not (third.rises or rival.loops)
        closer = rival.overlap > ends.overlap + _OVERLAP_MARGIN and rival.overlap >= 0.5
        likely = closer or ((scattered or ends.loops > rival.loops) and rival.overlap >= 0.7)
    else:
        looks = [{*map(neighbours.look, column.counts)} for column in (rival.first, third)]
        likely = 2 * len(third.counts) > len(rival.first.counts) and bool(looks[0] & looks[1])
        likely = likely and not rival.first.numbers
    return [
        f"took columns {first.at} and {ends.second.at} for the ends, though the first may hold "
        f"times or number the rows; pass columns={rival.ends} if it does, or columns={ends.ends}"
    ] * likely


def _is_no_end(column: Column, rival: Pair) -> bool:
    """Whether it is surely a time, a row's number or a kind, if `rival` are the ends."""
    against = Pair(column, rival.first)
    if not rival.first.numbers:
        constant = len(column.counts) == 1 and column.at > rival.first.at
        return not against.shared and (constant or bool(column.numbers))
    ticks = column.stride > max(1, rival.first.stride) and len(column.counts) > 2
    apart = against.overlap < 0.5 and not against.is_one_numbering
    telling = rival.chance_loops >= _TELLING_LOOPS and not rival.loops
    timestamps = column.holds_timestamps and not rival.first.holds_timestamps
    return timestamps or (column.rises and (ticks or apart or telling))
