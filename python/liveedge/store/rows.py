"""Rows in and out. Many go in batches, which bounds the memory and the wait for Ctrl-C."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import DTypeLike, NDArray

_BATCH = 10_000


def insert(connection: sa.Connection, table: sa.Table, **values: object) -> int:
    """Adds a row and returns its id, without the RETURNING that SQLite lacks before 3.35."""
    key = connection.execute(table.insert(), values).inserted_primary_key
    assert key is not None
    return int(key[0])


def insert_numbered(
    connection: sa.Connection,
    table: sa.Table,
    owner: tuple[int, ...],
    *columns: Sequence[str] | NDArray[Any],
) -> None:
    """Fills a table whose columns are those of `owner`, then a position, then `columns`."""
    keys = table.columns.keys()
    for start in range(0, len(columns[0]), _BATCH):
        parts = [column[start : start + _BATCH] for column in columns]
        lists = [part.tolist() if isinstance(part, np.ndarray) else part for part in parts]
        numbered = enumerate(zip(*lists, strict=True), start)
        batch = [dict(zip(keys, (*owner, at, *cells), strict=True)) for at, cells in numbered]
        connection.execute(table.insert(), batch)


def numbers(connection: sa.Connection, query: sa.Select[Any], dtype: DTypeLike) -> NDArray[Any]:
    """An array with a row for each that `query` finds."""
    with connection.execute(query) as result:
        parts = [np.array(list(map(tuple, part)), dtype) for part in result.partitions(_BATCH)]
    return np.concatenate([np.empty((0, len(query.selected_columns)), dtype), *parts])


def texts(connection: sa.Connection, query: sa.Select[Any]) -> list[str]:
    with connection.execute(query) as result:
        return [text for part in result.scalars().partitions(_BATCH) for text in part]
