"""Gives every column of a list of edges its role, and a reason. None is dropped without."""

import dataclasses
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.network.listing import Listing
from liveedge.network.probabilities import column_name, function_of, uses_listed_values
from liveedge.network.table import chances, direction, names, neighbours
from liveedge.network.table.columns import Cells, Column, Pair, Sample, is_number
from liveedge.network.table.ends import by_evidence, by_names, doubt_first, doubts

# With fewer rows, a column after the ends may well rise by chance.
_ENOUGH_ROWS = 10
_TIMES, _NUMBERS, _TEXT = "times, ignored", "numbers, ignored", "text, ignored"
_RISING = f"{_TIMES} (they never fall)"
_ROLES = {"row": "row names, ignored", "time": _TIMES, "measure": "no probabilities, ignored"}
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}") for mark in ",."}
# What pandas, R and others call a column that has no name.
_UNNAMED = re.compile(r"((v|x|var|col|column)?[ _.]?\d+)?", re.IGNORECASE)


class Layout(NamedTuple):
    """Where the edges of a table are."""

    ends: tuple[int, int]
    value: int | None  # the column of the probabilities, or of the weights or numbers for `p`
    key: str | None  # of the value, if its column holds dictionaries
    name: str | None  # of the value
    kind: tuple[int, direction.Kinds] | None  # the column that states direction
    roles: dict[str, str]  # what each column was taken for and why, for people
    doubts: list[str]
    timed: bool
    contacts: bool

    def apply(
        self, listing: Listing, p: object, kinds: Any, asked: bool | None, known: bool | None
    ) -> tuple[Listing, bool | None]:
        """The edges that were read by it, and the direction that they state. It says its doubts.

        The direction is `known` if the caller has `asked` for one, or something else states it.
        """
        stated = None
        if self.kind is not None:
            listing, stated = direction.apply_kinds(listing, self.kind[1], kinds, asked)
        for doubt in self.doubts:
            warn(doubt)
        if known is None and stated is None:
            direction.warn_of_one_way(listing, contacts=self.contacts)
        valued = listing.values is not None and uses_listed_values(p)
        both_ways = False if self.timed and not valued else None
        return dataclasses.replace(listing, both_ways=both_ways, name=self.name or ""), stated


def lay_out(
    sample: Sample,
    header: Cells | None,
    width: int,
    p: object,
    asked: Sequence[str | int] | None,
    directed: bool | None,
) -> Layout:
    """`sample` has the rows below the header, and `asked` is the caller's `columns`."""
    columns, said = sample.columns(width, header), list[str]()
    if asked is not None:
        ends = Pair(*(columns[_position(header, width, c, "columns")] for c in asked))
        why = "as asked"
        if ends.first is ends.second:
            raise InputError(f"columns must be two different columns, not {show(asked)}")
    elif header is None:
        ends = by_evidence(columns)
        why = "by its place" if ends.ends == (0, 1) else "by the labels that it holds"
        said = doubt_first(columns, ends)
    else:
        ends, named = by_names(columns, header)
        why = "by its name" if named else "a guess"
        named = named or all(map(_UNNAMED.fullmatch, header))
        said = doubts(columns, ends, named=named, ordered=directed is not False)
    others = [column for column in columns if column.at not in ends.ends]
    roles = {column.at: _role(column, max(ends.ends), header is None) for column in others}
    if asked is None and header is None and all(len(row) <= width for row in sample.rows):
        spare = [column for column in others if roles[column.at] in (_NUMBERS, _TEXT)]
        said += neighbours.check_more_labels(ends, spare)

    value, key = _find_value(others, header, roles, p)
    name = key or (None if value is None or _UNNAMED.fullmatch(value.name) else value.name)
    # Zeros with no name are no ties only among weights, and not among times or kinds.
    if value and not (name or uses_listed_values(p) or (not asked and _could_weigh(value))):
        value = None
    if value is not None:
        roles[value.at] = chances.use(name or "", p) + f", key {key!r}" * bool(key)
        if function_of(p) is not None:
            check_marks([(f"column {value.at}", cell) for cell in value.filled])
    roles |= {ends.first.at: f"tail ({why})", ends.second.at: f"head ({why})"}
    title = [f"column {c.at}" + f", {show(c.name)}" * bool(header) for c in columns]
    times = [title[c.at] for c in others if roles[c.at].startswith(_TIMES) and len(c.counts) > 1]
    if times:
        said.append(
            f"ignored the times in {' and '.join(times)}: each edge counts as always there, so a "
            "cascade may use edges out of their order"
        )
    kinds = ((c.at, words) for c in others if (words := direction.kind_words(c.name, c.counts)))
    met = names.mentions(" ".join(header or ()), "contact")
    return Layout(
        ends=ends.ends,
        value=value.at if value else None,
        key=key,
        name=name,
        kind=next(kinds, None),
        roles={title[at]: roles[at] for at in range(width)},
        doubts=said,
        timed=bool(times),
        contacts=met or (bool(times) and ends.first.meaning != "tail"),
    )


def _could_weigh(column: Column) -> bool:
    return any(column.numbers) and not column.rises


def _role(column: Column, last_end: int, headless: bool) -> str:
    """What a column holds that is no end, unless it turns out to hold the probabilities."""
    if not any(column.cells):
        return "empty"
    if direction.kind_words(column.name, column.counts):
        return "direction"
    meaning = "time" if names.is_time(column.name) else column.meaning
    if meaning in _ROLES:
        return f"{_ROLES[meaning]} (by its name)"
    if headless or column.name.isdecimal():
        before = column.at < last_end
        if before and column.counts_rows:
            return "row numbers, ignored"
        long = len(column.cells) >= _ENOUGH_ROWS and 2 * len(column.counts) >= _ENOUGH_ROWS
        if column.rises and (before or long) and not column.holds_chances:
            return _RISING
    if column.holds_dates or (headless and column.holds_timestamps and len(column.cells) > 2):
        return f"{_TIMES} (they look like dates)"
    numeric = any(map(is_number, column.counts)) or (headless and not column.counts)
    return _NUMBERS if numeric else _TEXT


def _find_value(
    others: Sequence[Column], header: Cells | None, roles: dict[int, str], p: object
) -> tuple[Column | None, str | None]:
    """The column of the values, and their key within it."""
    if header is None and others and others[0].cells[0].startswith("{"):
        items = r"""[{,] *['"]([^'"]+)['"] *: *([^,}]*)"""
        key = chances.attribute_of([dict(re.findall(items, c)) for c in others[0].cells], p)
        return others[0] if key else None, key
    if (asked := column_name(p)) is not None:
        place = _position(header, len(others) + 2, asked, "p")
        if place not in roles:
            raise InputError(f"p names {show(asked)}, which holds an end of each edge")
        return next(column for column in others if column.at == place), None
    titles = [column.name for column in others]
    at = chances.value_column(titles, p, lambda at: others[at].numbers) if header else None
    if at is not None:
        return others[at], None
    numeric = [column for column in others if roles[column.at] == _NUMBERS]
    if function_of(p) is not None:
        # A third column that only rises may hold times, or else counts in order.
        risen = [c for c in others if c.at == 2 and roles[2] == _RISING and not c.holds_timestamps]
        if len(numeric) > 1 or risen:
            chances.ask_for_numbers([c.name or c.at for c in numeric or risen])
        return next(iter(numeric), None), None
    listed = [column for column in others if not roles[column.at].startswith("row")]
    lone = numeric == listed if header else len(numeric) == 1 and numeric[0].holds_chances
    usual = [c for c in numeric if c.at == 2 or (lone and len(numeric) == 1)]
    usable = (c for c in usual if uses_listed_values(p) or _UNNAMED.fullmatch(c.name))
    return next(usable, None), None


def _position(header: Cells | None, width: int, column: str | int, option: str) -> int:
    if isinstance(column, str) and column.isdecimal() and column not in (header or ()):
        column = int(column)
    if isinstance(column, int):
        if 0 <= column < width:
            return column
        raise InputError(f"{option} has {column}, but the positions are 0 to {width - 1}")
    if header is None:
        raise InputError(f"{option} names the column {show(column)}, but the table has no header")
    return names.position(header, column, option)


def check_marks(cells: Sequence[tuple[str, str]]) -> None:
    """Stops at a number whose mark may separate thousands. Each cell comes after its place.

    `1,500` has a decimal comma only if another cell shows that the column uses one, and `1.500`
    has a decimal point unless another does.
    """
    commas = [(place, cell) for place, cell in cells if "," in cell]
    doubtful = commas
    if not all(_THOUSANDS[","].fullmatch(cell) for _, cell in commas):
        doubtful = [(place, cell) for place, cell in cells if _THOUSANDS["."].fullmatch(cell)]
    for place, cell in doubtful[:1]:
        mark, other = ("comma", "point") if "," in cell else ("point", "comma")
        raise InputError(
            f"{place}: the {mark} in {cell} may mark thousands or decimals; leave it out, or "
            f"write a decimal {other}"
        )
