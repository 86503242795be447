"""Results on standard output, as JSON or as plain aligned text, and notices on standard error.

Labels come from other people's files, so whatever a terminal could act on is printed escaped.
"""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import click

from liveedge.cli.advice import in_flags
from liveedge.support.digits import exactly
from liveedge.support.tabular import printable

# In Click's context: standard output holds a file, so nothing else may go there.
_TAKEN = "liveedge.taken"


def result(as_json: bool, fields: Mapping[str, Any], lines: Iterable[str]) -> None:
    """Prints `fields` as one JSON object, or else `lines`."""
    if _TAKEN not in click.get_current_context().meta:
        click.echo(json.dumps(fields) if as_json else _encodable("\n".join(map(printable, lines))))


def file_as_result(name: str) -> None:
    """Prints a file in place of the `result`: byte for byte, unless it is to a terminal."""
    click.get_current_context().meta[_TAKEN] = True
    with open(name, "rb") as file:
        if sys.stdout.isatty():
            for line in file:
                click.echo(_encodable(printable(line.decode().removesuffix("\n"))))
        else:
            while block := file.read(1 << 16):
                click.echo(block, nl=False)


def notice(kind: str, message: object) -> None:
    click.echo(f"{kind}: {in_flags(printable(message))}", err=True)


def chance(value: float, log: float) -> str:
    """From its logarithm, if it is too small for a float."""
    if value < sys.float_info.min and log > -math.inf:
        return f"{Decimal(log).exp():.8e}"
    return exactly(value)


def chance_fields(name: str, value: float, log: float) -> dict[str, float | None]:
    """JSON has no infinity, so the logarithm of 0 is null."""
    return {name: value, f"log_{name}": log + 0.0 if log > -math.inf else None}


def span(ends: Mapping[str, float] | None, otherwise: str) -> str:
    """From the "min" to the "max"."""
    if ends is None:
        return otherwise
    least, most = ends["min"], ends["max"]
    return f"{least:g}" if least == most else f"{least:g} to {most:g}"


def size(byte_count: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if byte_count >= scale:
            return f"{byte_count / scale:.1f} {unit}"
    return f"{byte_count} B"


def table(rows: Iterable[Sequence[object]], align: str) -> Iterable[str]:
    """Lines with a column for each "<" or ">" in `align`. Nothing is wrapped or cut."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        padded = (
            f"{cell:{side}{width + len(cell) - cell_len(cell)}}"
            for cell, side, width in zip(row, align, widths, strict=True)
        )
        yield "  ".join(padded).rstrip()


def totals(numbers: Mapping[str, float]) -> Iterable[str]:
    return table([(name, exactly(x)) for name, x in numbers.items()], "<>")


def _encodable(text: str) -> str:
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
