"""Decides which columns of a table hold the tail, the head and the probability."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network import names, probabilities
from liveedge.network.labels import show
from liveedge.network.listing import uses_listed_values
from liveedge.readers import formats
from liveedge.readers.header import Table
from liveedge.readers.reading import Options
from liveedge.readers.sample import SAMPLE_ROWS, Row, is_number, usual_width


@dataclass(frozen=True)
class Layout:
    """Where the edges are. The core reads these fields by name."""

    separator: str
    below: int  # the last line above the edges
    width: tuple[int, int]  # the fewest and the most cells in a row
    ends: tuple[int, int]
    value: int | None
    key: str | None = None  # of the value, if its column holds dictionaries
    names: tuple[str, str] | None = None  # of the ends
    percent: bool = False
    kind: int | None = None


def lay_out(separator: str, table: Table, options: Options) -> Layout:
    header, rows = table.header, table.rows
    most = len(header) if header else max(2, usual_width(rows))
    least = most
    if header is None and most <= 3 and _has_optional_values(rows):
        least, most = 2, 3
    elif separator != " " or (header and most == 3):
        least = 2  # a spreadsheet may leave out the empty cells at the end
    if options.columns is None:
        _refuse_other_tables(separator, header, rows)
        ends = _ends(header, rows) if header else (0, 1)
    else:
        tail, head = (_column(header, most, column, "columns") for column in options.columns)
        if tail == head:
            raise InputError(f"columns must be two different columns, not {show(options.columns)}")
        ends = tail, head
    value = key = None
    if uses_listed_values(options.p) and header is None and rows[0].cell(2).startswith("{"):
        key = _key(rows, options.p)
        value = None if key is None else 2
    elif uses_listed_values(options.p):
        value = _value(header, most, ends, rows, options.p)
    kinds = [at for at, name in enumerate(header or ()) if names.is_kind(name)]
    return Layout(
        separator=separator,
        below=table.header_line or rows[0].line - 1,
        width=(least, most),
        ends=ends,
        names=(header[ends[0]], header[ends[1]]) if header else None,
        value=value,
        key=key,
        percent=bool(header and value is not None and names.is_percentage(header[value])),
        kind=kinds[0] if kinds else None,
    )


def _has_optional_values(rows: Sequence[Row]) -> bool:
    """Whether rows of two and of three cells can both be edges: the third is a probability."""
    thirds = [_core.parse_number(row.cells[2]) for row in rows if len(row.cells) > 2]
    return bool(thirds) and all(value is not None and 0 <= value <= 1 for value in thirds)


def _column(header: list[str] | None, width: int, column: str | int, option: str) -> int:
    if isinstance(column, int):
        if 0 <= column < width:
            return column
        raise InputError(f"{option} has {column}, but the positions are 0 to {width - 1}")
    if header is None:
        raise InputError(f"{option} names the column {show(column)}, but the file has no header")
    return names.position(header, column, option)


def _ends(header: list[str], rows: Sequence[Row]) -> tuple[int, int]:
    tails, heads = names.ends(header)
    if len(tails) == len(heads) == 1:
        return tails[0], heads[0]
    free = [at for at in range(len(header)) if at not in names.values(header)]
    if len(free) > 2:
        free = [at for at in free if not names.is_row_number(header[at])]
    if len(free) == 3:
        thirds = [row.cell(free[2]) for row in rows]
        if all(map(is_number, thirds)) and not all(map(str.isdecimal, thirds)):
            free.pop()  # fractions are no labels
    if len(free) != 2 or any(_states_direction(rows, at) for at in free):
        raise InputError(
            f"it is not clear which of the columns {names.show_all(header)} hold the two ends of "
            "an edge; name them with columns=(tail, head)"
        )
    first, second = free
    return (second, first) if first in heads or second in tails else (first, second)


def _states_direction(rows: Sequence[Row], column: int) -> bool:
    return all(row.cell(column).lower() in ("directed", "undirected") for row in rows)


def _key(rows: Sequence[Row], p: object) -> str | None:
    """Where the probabilities are in the dictionaries that networkx writes."""
    found = (re.findall(r"""[{,] *['"]([^'"]+)['"] *:""", row.cell(2)) for row in rows)
    keys = [*dict.fromkeys(key for keys in found for key in keys)]
    at = names.value_column(keys, probabilities.column_name(p))
    return None if at is None else keys[at]


def _value(
    header: list[str] | None, width: int, ends: tuple[int, int], rows: Sequence[Row], p: object
) -> int | None:
    if (name := probabilities.column_name(p)) is not None:
        return _column(header, width, name, "p")
    others = [at for at in range(width) if at not in ends]
    if header is None:
        return 2 if 2 in others else None
    if (named := names.value_column(header, None, ends)) is not None:
        return named
    others = [at for at in others if not names.is_row_number(header[at])]
    # A column with a name of its own is the third column only if it holds numbers.
    if others and (others[0] == 2 or len(others) == 1):
        return others[0] if any(is_number(row.cell(others[0])) for row in rows) else None
    return None


def _refuse_other_tables(separator: str, header: list[str] | None, rows: Sequence[Row]) -> None:
    """Stops at tables whose first two columns are not the ends of an edge."""
    width, line = usual_width(rows), rows[0].line
    if header:
        if len(header) > 2 and [row.cells[0] for row in rows] == header[1:][: len(rows)]:
            formats.refuse("an adjacency matrix", "list one edge a row")
        return
    if width > 2 and len(rows) == min(width, SAMPLE_ROWS):
        hollow = all(_core.parse_number(row.cell(at)) == 0 for at, row in enumerate(rows))
        if hollow or all(set(row.cells) <= {"0", "1"} for row in rows):
            formats.refuse("an adjacency matrix", "if it is an edge list, pass columns=(0, 1)")
    if width > 2 and all(re.fullmatch("<?[-=]+>?|[>→:]", row.cell(1)) for row in rows):
        raise InputError(f"line {line}: {rows[0].cells[1]!r} is no label; pass columns=(0, 2)")
    if all(row.cell(0).startswith("(") and ")" not in row.cell(0) for row in rows):
        raise InputError(f"line {line}: a label in brackets is split; put quotes around it")
    if separator == "," and width == 4:
        wholes = {row.cell(2) for row in rows}
        if "0" in wholes and wholes <= {"0", "1"} and rows[0].cell(3).isdecimal():
            raise InputError(
                f"line {line}: {','.join(rows[0].cells[2:])} may be two columns or a number with a "
                "decimal comma; write a decimal point, or pass columns=(0, 1) if it is two"
            )
