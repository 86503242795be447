"""An xlsx sheet, which is turned into tab-separated text and read as that. A line is a row."""

import contextlib
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from xml.parsers import expat

from liveedge.errors import InputError, LiveEdgeError, TooLargeError
from liveedge.network.labels import show
from liveedge.network.table.names import MISSING
from liveedge.readers import safe_xml, source, table
from liveedge.readers.reading import Options, Reading, choose_part
from liveedge.support.extras import require

_MOST_ROWS = 1 << 20
_EDGE_SHEETS = ("edges", "links", "arcs")


def read(data: bytes, options: Options) -> Reading:
    name, text = as_text(data, options.part)
    return read_cells(text, "tsv", options, {"format": "xlsx", "sheet": show(name)})


def read_cells(text: bytes, form: str, options: Options, facts: dict[str, str]) -> Reading:
    """A table of another format, which was written out as text of this `form`."""
    shape = options.format if options.format in ("matrix", "adjlist") else form
    reading = table.read(text, options._replace(format=shape))
    facts = {key: fact for key, fact in (reading.facts | facts).items() if key != "separator"}
    return reading._replace(facts=facts)


def as_text(data: bytes, wanted: str | None) -> tuple[str, bytes]:
    """The name of the sheet, and its cells."""
    load = functools.partial(require("openpyxl", "xlsx").load_workbook, read_only=True)
    quiet = warnings.catch_warnings(action="ignore", category=UserWarning)
    with damage_reported("xlsx workbook"), quiet:
        limit, is_stale = _check_parts(data)
        sheets = {
            sheet.title: sheet
            for sheet in load(io.BytesIO(data)).worksheets
            if any(_cell(cell) for row in _rows(sheet) for cell in row)
        }
        named = [title for title in sheets if title.casefold() in _EDGE_SHEETS]
        wanted = named[0] if wanted is None and len(named) == 1 else wanted
        name, sheet = choose_part(sheets, wanted, "sheet")
        text, saved = io.BytesIO(), None
        for line, row in enumerate(_rows(sheet)):
            # openpyxl gives either formulas or their values, so those take a second reading.
            if formulas := [at for at, cell in enumerate(row) if cell.data_type == "f"]:
                saved = saved or enumerate(_rows(load(io.BytesIO(data), data_only=True)[name]))
                row = next(cells for at, cells in saved if at == line)
            for at in formulas:
                _require_value(row[at], is_stale)
            text.write(("\t".join(map(_cell, row)).rstrip("\t") + "\n").encode())
            if text.tell() > limit:
                raise TooLargeError(f"its cells come to over {limit >> 20:,} MiB; use CSV")
        return name, text.getvalue()


def _require_value(cell: Any, is_stale: bool) -> None:
    """A program that cannot calculate saves nothing, or saves 0 and marks the workbook as stale."""
    if (cell.value is None and cell.data_type != "str") or (is_stale and cell.value == 0):
        raise InputError(
            f"cell {cell.coordinate} holds a formula whose value was never calculated; open the "
            "workbook in a spreadsheet, recalculate it and save it, or write values in its place"
        )


@contextlib.contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    try:
        yield
    except (LiveEdgeError, MemoryError):
        raise
    except Exception as error:  # a damaged file fails in a library in any number of ways
        raise InputError(f"it is not a whole {kind} ({error!r})") from None


def _check_parts(data: bytes) -> tuple[int, bool]:
    """Holds the parts to the limits. Gives that on size, and whether the values are stale."""
    limit, is_stale = min(source.most_unpacked(len(data)), source.most_document_bytes()), False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limit:
            raise TooLargeError(f"it unpacks to over {limit >> 20:,} MiB; save it as CSV")
        for part in archive.infolist():
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("it is packed as no spreadsheet packs a workbook")
            content = archive.read(part)
            is_stale |= re.search(rb'fullCalcOnLoad="(1|true)"', content) is not None
            # Any part might be named as a sheet, so even a picture is checked as far as it is XML.
            with contextlib.suppress(expat.ExpatError):
                safe_xml.parser(None).Parse(content, True)
    return limit, is_stale


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # the stated size is often wrong
    for count, row in enumerate(sheet.iter_rows()):
        if count == _MOST_ROWS:
            raise InputError(f"a sheet holds at most {_MOST_ROWS:,} rows")
        yield row


def _cell(cell: Any) -> str:
    """A percentage is written as it is shown, so that a header's % does not scale it again."""
    value = cell.value
    if type(value) in (int, float) and "%" in (shown := cell.number_format or ""):
        scales = "%" in re.sub(r'"[^"]*"|\\.|_.', "", shown)  # or else the sign is only text
        return f"{Decimal(repr(value)).scaleb(2 * scales):f}%"
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    if isinstance(value, str) and value:
        # A spreadsheet keeps the first quote of a typed 'NA' as a style.
        typed = "'" * bool(value[-1] == "'" and cell.style_array.quotePrefix) + value
        if typed[0] == typed[-1] == "'" and typed[1:-1] in MISSING - {""}:
            return typed
        return quoted(" ".join(value.splitlines()))
    return "" if value is None else str(value)


def quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
