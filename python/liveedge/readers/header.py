"""Finds where the edges start: below any title, and below the header if there is one.

This looks only at the top of a file, and takes a row for a header only on good evidence. A first
row that is left open is judged again, against the whole file, by `first_row`.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, NoReturn

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.network.table import names
from liveedge.network.table.columns import Column, Pair, Sample, is_date, is_number
from liveedge.readers import preview
from liveedge.readers.preview import MOST_TITLE_ROWS, Row, Top, is_data, usual_width


class Table(NamedTuple):
    rows: list[Row]
    first: Literal["edge", "no edge", "open"]  # what is known of the first of `rows`
    why: str  # of the header, for people
    header: list[str] | None = None


def ambiguous(row: Row, other_reading: str) -> NoReturn:
    raise InputError(
        f"line {row.line}: {show(' '.join(row.cells))} may be an edge or {other_reading}; "
        "pass header=False if it is an edge, or header=True if it is not"
    )


def find_table(top: Top, header: bool | None, named: Sequence[str]) -> Table:
    """`named` holds the column names that the caller asked for."""
    rows, spaced = top.rows, top.separator == " "
    if not rows or (header is not None and not header):
        return Table(rows, "edge", "none, as asked")
    if _lacks_corner(rows[0], rows[1:], top):
        return Table(rows[1:], "edge", "R's, above named rows", ["", *rows[0].cells])
    for at, row in enumerate(rows[:MOST_TITLE_ROWS]):
        asked = _has_all(row.cells, named)
        if not (asked or preview.names_both_ends(row.cells) or _names_an_end(rows, at)):
            continue
        below = [later for later in rows[at + 1 :] if later.cells != row.cells]
        if spaced and below and 3 < len(row.cells) != usual_width(below):
            continue  # a sentence that has the words of a header
        for above in rows[:at]:
            if len(above.cells) == len(row.cells) and (_numbered([above]) or _recurs(above, below)):
                raise InputError(
                    f"line {row.line} looks like a header, but line {above.line} above it like "
                    "an edge; move the header up, or pass header=False if both are edges"
                )
        if not (header or asked or names.values(row.cells)):
            if _starts_a_series(row, below):
                break
            if _recurs(row, below):
                ambiguous(row, "a header")
        return Table(rows[at + 1 :], "edge", f"line {row.line}, by its names", row.cells)

    if header is None and (commented := commented_header(top, named)):
        return Table(rows, "open", "a comment, by its names", commented)
    width, (first, *below) = usual_width(rows), rows
    # Between separators, a header may name more columns than most rows fill.
    while below and len(rows) - len(below) < MOST_TITLE_ROWS and len(first.cells) != width:
        wide = not spaced and len(first.cells) > width and (header or " " not in first.cells[0])
        if wide or is_number(first.cells[0]) or _recurs(first, below):
            break
        first, *below = below
    if header and first is not rows[0] and (_numbered([first]) or _recurs(first, below)):
        return Table([first, *below], "open", "a title, as asked")
    if header and (len(first.cells) < width or all(map(is_number, first.cells))):
        return Table([first, *below], "no edge", f"line {first.line}, as asked")
    if header or _is_header(first, below):
        why = "asked" if header else "it is unlike the rows below"
        return Table(below, "edge", f"line {first.line}, as {why}", first.cells)
    return Table([first, *below] if _numbered(below) else rows, "open", "none was seen")


def _names_an_end(rows: Sequence[Row], at: int) -> bool:
    """Whether a row is like `case_id,infected_by`, and no edge, as `source,node1` may be."""
    row, others = rows[at], [*rows[:at], *rows[at + 1 :]]
    titled = all(len(above.cells) < len(row.cells) or "" in above.cells for above in rows[:at])
    named = titled and names.has_an_end(row.cells) and not any(map(is_data, row.cells))
    return named and not _recurs(row, others)


def commented_header(top: Top, named: Sequence[str]) -> list[str] | None:
    """The names in a last comment such as `# FromNodeId ToNodeId` or `# t i j`."""
    for comment in reversed([text for line, text in top.comments if line < top.rows[0].line]):
        for separator in dict.fromkeys([top.separator, " ", ","]):
            for _, cells in preview.split(comment.lstrip("#% ").encode(), separator).rows:
                # Words between blanks may be a sentence, so those need more to show for it.
                plain = separator != " " and len(cells) > 2 and " " not in "".join(cells)
                measured = plain and (names.values(cells) or any(map(names.is_time, cells)))
                hinted = (measured or names.vertex_twins(cells)) and not any(map(is_data, cells))
                known = hinted or preview.names_both_ends(cells) or _has_all(cells, named)
                if known and len(cells) == usual_width(top.rows):
                    return cells
    return None


def _has_all(cells: Sequence[str], named: Sequence[str]) -> bool:
    return bool(named) and {*map(str.casefold, named)} <= {*map(str.casefold, cells)}


def _columns(rows: Sequence[Row], width: int, complete: bool = True) -> list[Column]:
    return Sample([row.cells for row in rows], complete).columns(width)


def _lacks_corner(row: Row, below: Sequence[Row], top: Top) -> bool:
    """Whether this is the header of R's write.table, which has no cell above the row names."""
    if len(row.cells) < 2 or {len(later.cells) for later in below} != {len(row.cells) + 1}:
        return False
    own, tail, head = _columns(below, 3, top.is_all)
    if any(map(is_data, row.cells)) or _recurs(row, below) or head.has_fractions:
        return False
    worded = own.is_whole and not tail.numbers and not head.numbers
    shifted = Pair(tail, head).is_joined and Pair(tail, head).sharing > Pair(own, tail).sharing
    return own.is_distinct and (worded or shifted or (top.quoted and own.counts_rows))


def _recurs(row: Row, below: Sequence[Row]) -> bool:
    labels = {cell for later in below for cell in later.cells[:2]}
    return any(cell in labels for cell in row.cells[:2] if cell)


def _starts_a_series(row: Row, below: Sequence[Row]) -> bool:
    """Whether these are labels like those below, as `node1 node2` is above `node3 node4`."""
    stems = {tuple(names.words(each.cell(at))[:-1]) for each in (row, *below) for at in (0, 1)}
    return bool(below) and len(stems) == 1 and stems != {()}


def _numbered(rows: Sequence[Row]) -> bool:
    return all(column.numbers for column in _columns(rows, 2))


def _is_header(row: Row, below: Sequence[Row]) -> bool:
    """Whether these are names that we do not know: words, where the rows below have numbers."""
    if not below or len(row.cells) < 2:
        return not row.cells[0]
    columns, counting = _columns(below, len(row.cells)), row.cells[not row.cells[0] :]
    if len(counting) > 1 and counting == [*map(str, range(len(counting)))]:  # as pandas has it
        worded = not any(map(is_number, [*columns[0].counts, *columns[1].counts]))
        return not row.cells[0] or worded or (len(counting) == 3 and columns[2].holds_chances)
    if any(is_data(cell) or is_date(cell) for cell in row.cells):
        return False
    if len(row.cells) > 2 and (not row.cells[0] or names.values(row.cells)):
        return True
    known = all(map(names.meaning, row.cells))
    if _recurs(row, below) or (len(row.cells) == 2 and not (known or _numbered(below))):
        return False
    # `a b NA` and `a b ?` are edges with a bad value.
    above = [row.cells[c.at] for c in columns if c.numbers or c.holds_dates]
    twins = bool(names.vertex_twins(row.cells)) and not _starts_a_series(row, below)
    return twins or any(name[:1].isalpha() and name not in names.MISSING for name in above)
