"""Tables for a fit: a row for each outbreak, vertex and state; or for each arc and its group."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network.labels import Arc, Label, show
from liveedge.network.outbreak import Outbreak
from liveedge.network.table import names
from liveedge.network.table.names import show_all
from liveedge.readers import formats, preview, source
from liveedge.readers.lists import Path, read_table
from liveedge.readers.preview import MOST_TITLE_ROWS, Row
from liveedge.readers.printed import Printed

Naming = Callable[[Sequence[str]], list[int] | None]

_UNSPACED_COMMENT = re.compile(rb"(?<![^\r\n])[#%](\S[^\r\n]*)")
_SPELLINGS = {
    "seed": "seed seeds source index primary",
    "active": "active reached infected ill positive yes true 1 1.0",
    "inactive": "inactive unreached uninfected healthy negative no false 0 0.0",
    "unknown": f"unknown unobserved untested {' '.join(names.MISSING)}",
}
_STATES = {word: state for state, words in _SPELLINGS.items() for word in words.split()}
_STATES[""] = "unknown"


def read_outbreaks(
    path: Path, printed: Printed, complete: bool, encoding: str | None = None
) -> dict[str, Outbreak]:
    """By name, in the order of their first rows."""

    def is_data(cells: list[str]) -> bool:
        return printed.knows(cells[1]) or cells[2].casefold() in _STATES

    def read(text: bytes) -> dict[str, Outbreak]:
        rows = _rows(text, ("outbreak", "vertex", "state"), _outbreak_columns, is_data)
        return _outbreaks(rows, printed, complete)

    return read_table(path, encoding, read)


def read_groups(path: Path, printed: Printed, encoding: str | None = None) -> dict[Arc, str]:
    def read(text: bytes) -> dict[Arc, str]:
        groups: dict[Arc, str] = {}
        titles = "tail", "head", "group"
        rows = _rows(text, titles, _group_columns, lambda cells: any(map(printed.knows, cells[:2])))
        for line, (*ends, group) in rows:
            tail, head = (printed.label(end, f"line {line}: vertex") for end in ends)
            if not group:
                raise InputError(f"line {line} names no group")
            if (other := groups.setdefault((tail, head), group)) != group:
                raise InputError(
                    f"line {line}: the arc {show((tail, head))} is in both {show(other)} and "
                    f"{show(group)}"
                )
        return groups

    return read_table(path, encoding, read)


def _column(header: Sequence[str], purpose: str, *taken: int | None) -> int | None:
    """The column that is named best. Of two with the same word, that is the one with no other."""
    words = {at: {*names.words(name)} for at, name in enumerate(header) if at not in taken}
    for wanted in names.words_for(purpose):
        if found := [at for at, own in words.items() if own & wanted]:
            found = [at for at in found if words[at] <= wanted] or found
            return found[0] if len(found) == 1 else None
    return None


def _outbreak_columns(header: Sequence[str]) -> list[int] | None:
    state = _column(header, "state")
    (own,) = names.words_for("count")
    counts = [at for at, name in enumerate(header) if " ".join(names.words(name)) in own]
    outbreak = _column(header, "outbreak", state, *counts)
    vertex = _column(header, "vertex", state, outbreak, *counts)
    if outbreak is None or vertex is None or state is None:
        return None
    return [outbreak, vertex, state, *counts[:1]]


def _group_columns(header: Sequence[str]) -> list[int] | None:
    (tails, heads), group = names.ends(header), _column(header, "group")
    return [*tails, *heads, group] if group is not None and len(tails) == len(heads) == 1 else None


def _rows(
    text: bytes, titles: Sequence[str], naming: Naming, is_data: Callable[[list[str]], bool]
) -> list[Row]:
    """With the cells that a header's `naming` picks. Without one, the rows are as `titles` say."""
    source.require_document(text)
    tops = [preview.split(text, each, MOST_TITLE_ROWS + 1) for each in formats.separators(None)]
    # A title may have the same words, but it is not as wide as the rows below it.
    headers = [
        (len(header.cells) == preview.usual_width(top.rows[at:]), top.separator, at, columns)
        for top in tops
        for at, header in enumerate(top.rows)
        if (columns := naming(header.cells)) is not None
    ]
    if headers:
        _, separator, at, columns = max(headers, key=lambda found: found[0])
        header, *rows = preview.split_all(text, separator)[at:]
        rows, width = [row for row in rows if row.cells != header.cells], len(header.cells)
    else:
        width, columns = len(titles), [*range(len(titles))]
        firsts = ((top.separator, top.rows[0].cells) for top in tops if top.rows)
        fitting = [each for each, cells in firsts if len(cells) == width and is_data(cells)]
        if not fitting:
            raise InputError(f"it needs a header that names the columns {show_all(titles)}")
        rows = preview.split_all(text, separator := fitting[0])
    # Such as `#1` for an outbreak, or a spreadsheet's `#N/A`, whose row would be lost in silence.
    for mark in _UNSPACED_COMMENT.finditer(text):
        for row in preview.split_all(b"x" + mark[1], separator):
            cells = [*map(row.cell, columns)]
            if len(row.cells) == width and cells[2] and is_data(cells):
                raise InputError(
                    f"line {len(text[: mark.end()].splitlines())} starts as a comment does, but "
                    "looks like a row; put its first cell in quotes, or remove the line"
                )
    for row in rows:
        if any(row.cells[width:]) or len(row.cells) <= max(columns[:2]):
            raise InputError(
                f"line {row.line}: expected {', '.join(titles[:-1])} and {titles[-1]}, "
                f"not {show_all(row.cells)}"
            )
    return [Row(row.line, [*map(row.cell, columns)]) for row in rows]


def _outbreaks(rows: Sequence[Row], printed: Printed, complete: bool) -> dict[str, Outbreak]:
    states: dict[str, dict[Label, str]] = {}
    counts: dict[str, int] = {}
    for line, (name, cell, word, *count) in rows:
        name = unicodedata.normalize("NFKC", name)
        if name in names.MISSING:
            raise InputError(f"line {line} names no outbreak; give every row its outbreak")
        vertex, own = printed.label(cell, f"line {line}: vertex"), states.setdefault(name, {})
        if (state := _STATES.get(word.casefold())) is None:
            raise InputError(
                f"line {line}: the state must be seed, active, inactive or unknown, "
                f"not {show(word)}"
            )
        if state == "unknown" and complete:
            raise InputError(
                f"line {line}: the state is unknown, but in a complete outbreak all are known; "
                "give the state, or list the inactive vertices and leave out --complete"
            )
        if {other := own.setdefault(vertex, state), state} == {"seed", "active"}:
            own[vertex] = "seed"
        elif other != state:
            raise InputError(
                f"line {line}: in outbreak {show(name)}, {show(vertex)} is both {other} and {state}"
            )
        if any(count) and counts.setdefault(name, times := _count(line, *count)) != times:
            raise InputError(
                f"line {line}: outbreak {show(name)} has the counts {counts[name]} and {times}"
            )
    if not states:
        raise InputError("it lists no outbreaks")
    outbreaks = {}
    for name, own in states.items():
        seeds, active, inactive = ([v for v in own if own[v] == s] for s in [*_SPELLINGS][:3])
        outbreaks[name] = Outbreak(seeds, active, inactive, complete, counts.get(name, 1))
    return outbreaks


def _count(line: int, cell: str) -> int:
    number = _core.parse_number(cell)
    # In 1,000 and 1.000 the mark may set off thousands or decimals.
    if number is None or number < 0 or not number.is_integer() or cell[-4:-3] in (",", "."):
        raise InputError(f"line {line}: the count must be a plain whole number, not {show(cell)}")
    return int(number)
