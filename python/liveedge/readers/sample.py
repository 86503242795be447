"""The top of a file, split by the separator that explains it best."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from liveedge import _core, runtime
from liveedge.errors import InputError
from liveedge.network import names

SAMPLE_ROWS = 200
MOST_TITLE_ROWS = 20


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Sample(NamedTuple):
    separator: str
    comments: list[tuple[int, str]]
    rows: list[Row]


def is_number(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and _core.parse_number(cell) is not None


def is_data(cell: str) -> bool:
    """Whether this cannot name a column: it is a number, or a dictionary from networkx."""
    return is_number(cell) or cell.startswith("{")


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells. A tie goes to the later rows, as titles come first."""
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def names_both_ends(cells: Sequence[str]) -> bool:
    """Whether these are column names. `source target 0.5` is an edge."""
    if any(map(is_data, cells)):
        return len(cells) > 3 and {"source", "target"} <= set(map(str.casefold, cells))
    return all(names.ends(cells))


def split(text: bytes, separator: str) -> Sample:
    comments, rows = _core.sample_rows(runtime.runner(), text, separator, SAMPLE_ROWS)
    return Sample(separator, comments, [Row(*row) for row in rows])


def split_all(text: bytes, separator: str) -> list[Row]:
    _, rows = _core.sample_rows(runtime.runner(), text, separator, len(text))
    return [Row(*row) for row in rows]


def take(text: bytes, separators: str) -> Sample:
    if stated := re.match(rb'"?sep=([\t;,|])"?[\r\n]', text):  # Excel's way to say it
        top = split(text, stated[1].decode())
        return top._replace(rows=[row for row in top.rows if row.line > 1])
    samples = [split(text, separator) for separator in separators]
    for top in samples:
        if _has_header(top):
            return top
    usable = [top for top in samples if _mostly(top.rows, _is_split)]
    if not usable:  # the error will be clearest with the separator that the first row has
        return next((top for top in samples if _mostly(top.rows[:1], _is_split)), samples[-1])
    if len(usable) == 1:
        return usable[0]
    best, other = usable[:2]
    if other.separator != " " and _mostly(best.rows, lambda c: c[0].endswith(other.separator)):
        return other  # a comma and then a tab
    if usable[-1].separator == " " and _is_spaced(usable[-1], best):
        return usable[-1]
    glued = re.compile(re.escape(other.separator) + r"\S.*" + re.escape(other.separator))
    if best.separator != "\t" and other.separator != " " and glued.search(best.rows[-1].cells[0]):
        raise InputError(
            f"line {best.rows[-1].line} can be split at {best.separator!r} or at "
            f"{other.separator!r}; add a header, such as source{other.separator}target"
        )
    return best


def _mostly(rows: Sequence[Row], holds: Callable[[list[str]], bool]) -> bool:
    """Judges by the later rows, which are no title."""
    later = rows[min(len(rows) // 2, MOST_TITLE_ROWS) :]
    return 2 * sum(holds(row.cells) for row in later) > len(later)


def _is_split(cells: list[str]) -> bool:
    return len(cells) > 1


def _has_header(top: Sample) -> bool:
    for at, row in enumerate(top.rows[:MOST_TITLE_ROWS]):
        if names_both_ends(row.cells):
            below = top.rows[at + 1 :]
            if top.separator == " ":  # "Links from A to B" is a title, whatever its words
                return bool(below) and usual_width(below) == len(row.cells) < 4 and _bare(below)
            return not below or _mostly(below, _is_split)
    return False


def _bare(rows: Sequence[Row]) -> bool:
    return _mostly(rows, lambda cells: not re.search("[,;|]", "".join(cells[:2])))


def _is_spaced(spaced: Sample, marked: Sample) -> bool:
    """Whether blanks separate the cells although another separator occurs in most rows."""

    def is_edge(cells: list[str]) -> bool:
        return len(cells) == 2 or (len(cells) > 2 and is_data(cells[2]))

    if marked.separator == "\t":
        # Tabs mixed with spaces or doubled for alignment, unless the spaces are inside labels.
        if all(all(map(is_number, row.cells)) for row in spaced.rows):
            return True
        if len({len(row.cells) for row in spaced.rows}) > 1:
            return False
        return any(len(row.cells) < 2 or "" in row.cells[:2] for row in marked.rows) or _mostly(
            spaced.rows, lambda cells: len(cells) == 3 and is_edge(cells) and "." in cells[2]
        )
    bracketed = _mostly(spaced.rows, lambda c: all(re.fullmatch(r"\(.*\)", x) for x in c[:2]))
    return _mostly(spaced.rows, is_edge) and (bracketed or _bare(spaced.rows))
