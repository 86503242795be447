"""Recognizes an adjacency list, in which a row holds a vertex and then its neighbours.

No vertex leads two rows, the rows are ragged as a rule, and the neighbours lead rows of their own.
"""

import re
from collections import Counter
from collections.abc import Sequence

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.network.table import names
from liveedge.network.table.columns import Cells, Column, Pair, Sample, is_number

ADVICE = 'format="adjlist" if each row is a vertex and its neighbours'

split_list = re.compile(r"""[^,;|\[\]{} \t'"]+""").findall


def find_neighbours(
    sample: Sample, header: bool | None, *, stated: bool
) -> tuple[bool, bool] | None:
    """If it is one: whether it has a header, and whether a cell holds a list, such as `[b, c]`.

    With `stated`, the caller or the file has said that it is one.
    """
    first, *below = sample.rows
    if header is None:
        titled = names.could_name_vertices(first[0]) and not any(map(is_number, first))
        known = {label for row in below for cell in row for label in (cell, *split_list(cell))}
        header = bool(below) and titled and known.isdisjoint(first)
        header = header and names.words(first[0])[:1] != names.words("".join(below[0][:1]))[:1]
    # As in `ego,alter1,alter2`
    series = [n for n in first[1:] if n[-1:].isdecimal() and names.senses(n) & {"partner", "head"}]
    led = header and names.meaning(first[0]) in ("tail", "vertex")
    stated = stated or (led and len(first) - 1 == len(series) > 1)
    rows = [row for row in sample.rows[header:] if row[0] not in names.MISSING]
    rows = [[cell for cell in row if cell not in names.MISSING] for row in rows]
    leaders = {row[0] for row in rows}
    lists = _holds_lists(rows, leaders, sample.complete, stated)
    if not stated and (len(leaders) < len(sample.rows) - header or not rows):
        return None
    edges = all(names.ends(first)) and (header or not leaders & {*first[1:]})
    edges = edges or (header and any(names.meaning(n) in ("measure", "time") for n in first[1:]))
    found = stated or lists or (not edges and _is_list(rows, leaders, sample.complete))
    return (header, lists) if found else None


def _holds_lists(rows: Sequence[Cells], leaders: set[str], complete: bool, stated: bool) -> bool:
    if any(len(row) > 2 for row in rows):
        return False
    cells = [row[1] for row in rows if len(row) == 2 and split_list(row[1]) != [row[1]]]
    several = any(len(split_list(cell)) > 1 or cell[0] == "[" for cell in cells)
    if not several or any(cell in leaders for cell in cells):
        return False
    parts = [part for cell in cells for part in split_list(cell)]
    numbered = all(label.isdecimal() for label in (*leaders, *parts))
    if numbered and (stated or not complete or len({len(split_list(c)) for c in cells}) > 1):
        return True
    leading = sum(part in leaders for part in parts)
    bracketed = all(re.fullmatch(r"\[[^:]*\]", cell) for cell in cells)
    return bracketed or (leading > 0 if stated else 2 * leading > len(parts))


def _is_list(rows: Sequence[Cells], leaders: set[str], complete: bool) -> bool:
    widths, neighbours = Counter(map(len, rows)), [cell for row in rows for cell in row[1:]]
    kinds = {"whole" if c.isdecimal() else "number" if is_number(c) else "word" for c in neighbours}
    closed = leaders.issuperset(neighbours)
    # Weights among the neighbours are fractions, or numbers among words.
    if not closed and (len(kinds) > 1 or "number" in kinds):
        return False
    if max(widths) < 3:  # as edges it would be the same, but for the rows with no neighbour
        return closed and widths[1] > 1 and widths[2] > 0
    tidy = all(len(set(row)) == len(row) for row in rows)
    numbered = kinds == {"whole"}
    if len(widths) == 1:
        arcs = {(row[0], cell) for row in rows for cell in row[1:]}
        symmetric = len(rows) > 3 and all((head, tail) in arcs for tail, head in arcs)
        return tidy and closed and (symmetric or not numbered or max(widths) > 3)
    if numbered and len({len(row) for row in rows[1:]}) == 1 and str(len(rows) - 1) == rows[0][-1]:
        return False  # the counts of vertices and edges, above edges
    leading = sum(cell in leaders for cell in neighbours) / len(neighbours)
    if len(widths) > 2 and len(rows) > 3 and (tidy or len(rows) > 5):
        return leading >= 1 / 3 or (numbered and not complete)
    odd = len(rows) - max(widths.values())
    extras = [cell in leaders for row in rows for cell in row[2:]]
    return tidy and (closed or (odd > 1 and len(rows) > 3 and 2 * sum(extras) > len(extras)))


def check_more_labels(ends: Pair, others: Sequence[Column]) -> list[str]:
    """Stops at a column that may hold further neighbours, or doubts it if few rows fill it."""
    tail, head = ends.first, ends.second
    labels, said = tail.counts.keys() | head.counts.keys(), []
    for column in (column for column in others if column.filled):
        share = len(column.filled) / len(column.cells)
        doubt = (
            f"column {column.at} holds what may be vertices too, such as {show(column.filled[0])}; "
            f"pass {ADVICE}, or columns={ends.ends} if each row is one edge"
        )
        if tail.counts_rows and share == 1:
            doubt += f", or columns={head.at, column.at} if the first numbers the rows"
        known = sum(cell in labels for cell in column.filled) / len(column.filled)
        with_tail, with_head = Pair(tail, column), Pair(head, column)
        if head.numbers:  # a count meets labels by chance, so more must agree
            spread = len(column.cells) > 4 and with_tail.sharing >= 0.6
            tidy = tail.is_distinct and column.is_whole and not (with_tail.loops or with_head.loops)
            if tidy and (spread or (share < 1 and (known or with_head.is_one_numbering))):
                raise InputError(doubt)
        elif not column.numbers:
            alike = {*map(look, column.counts)} <= {*map(look, labels)}
            unique = len(column.counts) == len(column.filled) and tail.is_distinct
            if known >= 0.5 or (0.5 < share < 1 and unique and alike):
                raise InputError(doubt)
            said += [f"the ignored {doubt}"] * (share <= 0.5 and alike)
    return said


def look(label: str) -> str:
    """The same for labels of one kind, such as `ann` and `bob`, or `n1` and `n20`."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]{2,}", "aa", re.sub(r"[^\W\d]", "a", label)))
