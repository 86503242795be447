"""The top of a file, split by the separator that explains it best."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network.table import names
from liveedge.network.table.columns import Sample, is_number
from liveedge.runtime.resources import Resources

SAMPLE_ROWS = 200
MOST_TITLE_ROWS = 20

# The rest of a file is sampled in this many stretches of so many rows, and at most so many bytes.
_STRETCHES, _STRETCH_ROWS, _STRETCH_BYTES = 16, 125, 1 << 14
_LINE_END = re.compile(rb"[\r\n]")
_QUOTED_NUMBER = re.compile(rb'\A"[^\r\n]*[\r\n]+"\d+"[ \t,;]')
_DECLARED = re.compile(rb'"?sep=([\t;,|])"?[\r\n]')  # Excel's way to say the separator
_TORN = re.compile(r"""((^|[\s,;|])("[^"]*|[\[{][^\]}]*)|[,;|] *'[^']*)$""")
# `a: b c`, as some adjacency lists have it.
_COLON = re.compile(r"[^\s:,;|]+:(\s.*)?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


class Top(NamedTuple):
    """The first rows of a text."""

    separator: str
    comments: list[tuple[int, str]]
    rows: list[Row]
    rest: memoryview
    quoted: bool
    """Whether a row starts with a number in quotes, as R writes the names of rows."""
    declared: bool = False
    """Whether the first line only names the separator."""

    @property
    def is_all(self) -> bool:
        return len(self.rest) < _STRETCH_BYTES and not bytes(self.rest).strip(b" \t\r\n,;")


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


def split(text: bytes, separator: str, count: int = SAMPLE_ROWS) -> Top:
    comments, rows, end = _core.sample_rows(Resources().runner(), text, separator, count)
    quoted = _QUOTED_NUMBER.search(text, 0, min(end, _STRETCH_BYTES)) is not None
    return Top(separator, comments, [Row(*row) for row in rows], memoryview(text)[end:], quoted)


def split_all(text: bytes, separator: str) -> list[Row]:
    return split(text, separator, len(text)).rows


def below(top: Top, rows: Sequence[Row], header: Sequence[str] | None) -> Sample:
    """`rows`, which are the last of `top`, and stretches from all of the rest."""
    rest, step = top.rest, len(top.rest) // _STRETCHES
    if len(rest) <= _STRETCHES * _STRETCH_BYTES // 8:
        stretches = [split_all(bytes(rest), top.separator)]
    else:
        pieces = (bytes(rest[at * step :][: min(step, _STRETCH_BYTES)]) for at in range(_STRETCHES))
        whole_lines = (b"\n".join(_LINE_END.split(piece)[1:-1]) for piece in pieces)
        stretches = [split(lines, top.separator, _STRETCH_ROWS).rows for lines in whole_lines]
    cells = [row.cells for stretch in (rows, *stretches) for row in stretch]
    return Sample([row for row in cells if row != header] or cells, len(stretches) == 1)


def take(text: bytes, separators: str) -> Top:
    if stated := _DECLARED.match(text):
        top = split(text, stated[1].decode())
        return top._replace(rows=[row for row in top.rows if row.line > 1], declared=True)
    samples = [split(text, separator) for separator in separators]
    for top in filter(_has_header, samples):
        return top
    lines = split(text, "\0").rows if len(separators) > 1 else []
    if lines and all(_COLON.fullmatch(row.cells[0]) for row in lines):
        return split(text, ":")
    usable = [top for top in samples if _mostly(top.rows, _is_split)]
    usable = [top for top in usable if not _mostly(top.rows, _is_torn)] or usable
    if not usable:  # an adjacency list, or else the error is clearest with a separator that occurs
        return max(
            samples, key=lambda t: (sum(_is_split(r.cells) for r in t.rows), t is samples[-1])
        )
    best, mark = usable[0], usable[:2][-1].separator
    if mark not in (" ", best.separator) and _mostly(best.rows, lambda c: c[0].endswith(mark)):
        return usable[1]  # a comma and then a tab
    if usable[-1].separator == " " and _is_spaced(usable[-1], best):
        return usable[-1]
    glued = re.search(rf"[{mark}]\S.*[{mark}]", best.rows[-1].cells[0])
    if glued and best.separator not in ("\t", mark) and mark != " ":
        raise InputError(
            f"line {best.rows[-1].line} can be split at {best.separator!r} or at {mark!r}; "
            f"add a header, such as source{mark}target"
        )
    return best


def _mostly(rows: Sequence[Row], holds: Callable[[list[str]], bool]) -> bool:
    """Judges by the later rows, which are no title."""
    later = rows[min(len(rows) // 2, MOST_TITLE_ROWS) :]
    return 2 * sum(holds(row.cells) for row in later) > len(later)


def _is_split(cells: list[str]) -> bool:
    return len(cells) > 1


def _is_torn(cells: list[str]) -> bool:
    """Whether the first cell ends within quotes or brackets that open where a cell might."""
    return _TORN.search(re.sub(r'"[^"]*"', "", cells[0])) is not None


def _has_header(top: Top) -> bool:
    for at, row in enumerate(top.rows[:MOST_TITLE_ROWS]):
        if names_both_ends(row.cells):
            below = top.rows[at + 1 :]
            if top.separator == " ":  # "Links from A to B" is a title, whatever its words
                return bool(below) and usual_width(below) == len(row.cells) < 4 and _bare(below)
            return not below or any(_is_split(later.cells) for later in below)
    return False


def _bare(rows: Sequence[Row]) -> bool:
    return _mostly(rows, lambda cells: not re.search("[,;|]", "".join(cells[:2])))


def _is_spaced(spaced: Top, marked: Top) -> bool:
    """Whether blanks separate the cells although another separator occurs in most rows."""
    if marked.separator != "\t":
        bracketed = _mostly(spaced.rows, lambda c: all(re.fullmatch(r"\(.*\)", x) for x in c[:2]))
        edges = _mostly(spaced.rows, lambda c: len(c) == 2 or any(map(is_data, c[2:3])))
        return edges and (bracketed or _bare(spaced.rows))
    # Tabs mixed with spaces or doubled for alignment, unless the spaces are inside labels.
    numbers = all(all(map(is_number, row.cells)) for row in spaced.rows)
    gaps = any(len(row.cells) < 2 or "" in row.cells[:2] for row in marked.rows)
    valued = _mostly(spaced.rows, lambda c: len(c) == 3 and is_data(c[2]) and "." in c[2])
    return numbers or (len({len(row.cells) for row in spaced.rows}) == 1 and (gaps or valued))
