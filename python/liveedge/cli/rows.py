"""Numbers by vertex, arc or edge, as records for JSON and as a table for people."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from liveedge import Estimates, Values
from liveedge.cli import output
from liveedge.network.values import keys_of, largest
from liveedge.support.digits import exactly

Rows = tuple[list[dict[str, Any]], Iterable[str]]

# A bound is rounded outwards.
WAYS = {"lower": -1, "upper": 1}


def of_values(values: Values, top: int | None) -> Rows:
    """With their errors, if they have any."""
    errors = {"stderr": values.stderr} if isinstance(values, Estimates) else {}
    return side_by_side({keys_of(values).name: values, **errors}, top)


def side_by_side(columns: Mapping[str, Values], top: int | None) -> Rows:
    """All the rows, or the `top` in the first column."""
    first = next(iter(columns.values()))
    picked = slice(None) if top is None else largest(np.asarray(first), top)
    keys: Iterable[Any] = first if top is None else [key for key, _ in first.top(top)]
    numbers = [np.asarray(column)[picked].tolist() for column in columns.values()]
    names: tuple[str, ...] = ("tail", "head")
    if keys_of(first).by == "vertex":
        names, keys = ("vertex",), zip(keys)
    titles = *names, *columns
    records = [
        dict(zip(titles, (*key, *cells), strict=True))
        for key, *cells in zip(keys, *numbers, strict=True)
    ]

    def rows() -> Iterable[tuple[object, ...]]:
        yield titles
        for record in records:
            yield (
                *map(record.get, names),
                *(_shown(title, record[title]) for title in columns),
            )

    return records, output.table(rows(), "<" * len(names) + ">" * len(columns))


def _shown(title: str, number: float) -> object:
    return number if isinstance(number, int) else exactly(number, way=WAYS.get(title, 0))
