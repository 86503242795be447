"""A Parquet table, which is turned into comma-separated text and read as that."""

import contextlib
import hashlib
import io
import json
import re
from decimal import Decimal
from typing import Any

import numpy as np

from liveedge.errors import InputError, TooLargeError
from liveedge.network.labels import Labels
from liveedge.readers import source
from liveedge.readers.reading import Options, Reading
from liveedge.readers.workbook import damage_reported, quoted, read_cells
from liveedge.support.extras import require

_BATCH_ROWS, _MOST_BATCH_CELLS = 1 << 14, 1 << 20
_LONGEST_CELL = 100_000


def read(data: bytes, options: Options) -> Reading:
    with damage_reported("Parquet file"):
        attrs = dict(json.loads((_open(data).metadata.metadata or {}).get(b"PANDAS_ATTRS", "{}")))
    stated = attrs["directed"] if isinstance(attrs.get("directed"), bool) else None
    directed = stated if options.directed is None else options.directed
    facts = {"format": "parquet", "lines": "the header is line 1"}
    options = options._replace(header=True, directed=directed)
    reading = read_cells(as_text(data), "csv", options, facts)
    reading = reading._replace(directed=stated if reading.directed is None else reading.directed)
    return _with_vertices(reading, attrs) if isinstance(attrs.get("vertices"), list) else reading


def _with_vertices(reading: Reading, attrs: dict[str, Any]) -> Reading:
    """With those that `to_pandas` keeps beside the rows, in their own types, and their chances."""

    def spelled(label: object) -> str:
        return str(int(label) if isinstance(label, float) and label.is_integer() else label)

    old = reading.listing
    labels = {spelled(v): v if isinstance(v, int | float) else str(v) for v in attrs["vertices"]}
    chances = attrs.get("vertex_p", [None] * len(labels))
    if not isinstance(chances, list) or len(chances) != len(labels):
        raise InputError('attrs["vertex_p"] must list a number for each of attrs["vertices"]')
    labels |= {str(label): label for label in old.labels.all if str(label) not in labels}
    places = {text: at for at, text in enumerate(labels)}
    moved = np.array([places[str(label)] for label in old.labels.all], dtype=np.uint32)
    new = old.relabelled(Labels([*labels.values()]), moved)
    return reading._replace(listing=new, attributes=[{"vertex_p": chance} for chance in chances])


def _open(data: bytes, **options: Any) -> Any:
    arrow, parquet = (require(name, "parquet") for name in ("pyarrow", "pyarrow.parquet"))
    return parquet.ParquetFile(arrow.BufferReader(data), **options)


def as_text(data: bytes) -> bytes:
    limit, text = source.most_unpacked(len(data)), io.BytesIO()
    excess = TooLargeError(f"it unpacks to over {limit >> 20:,} MiB, the limit for its size")
    arrow, csv = (require(name, "parquet") for name in ("pyarrow", "pyarrow.csv"))
    with damage_reported("Parquet file"):
        file = _open(data)
        metadata, fields = file.metadata, file.schema_arrow
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        if max(sum(group.total_byte_size for group in groups), metadata.num_rows) > limit:
            raise excess
        titles, origins = zip(*_columns(fields, metadata.num_rows), strict=True)
        text.write(",".join(map(quoted, titles)).encode() + b"\n")
        # As dictionaries, repeated strings can be measured before they are written out.
        flat = [field.name for field in fields if not arrow.types.is_nested(field.type)]
        step, done = max(1, min(_BATCH_ROWS, _MOST_BATCH_CELLS // len(fields))), 0
        for batch in _open(data, read_dictionary=flat).iter_batches(step):
            if text.tell() + sum(_text_bytes(arrow, column) for column in batch.columns) > limit:
                raise excess
            columns = [
                _plain(arrow, batch[at]) if isinstance(at, int) else at[done:][: len(batch)]
                for at in origins
            ]
            plain = arrow.table(columns, names=[*titles])
            csv.write_csv(plain, text, csv.WriteOptions(include_header=False))
            done += len(batch)
    return text.getvalue()


def _columns(fields: Any, rows: int) -> list[tuple[str, int | range]]:
    """The title of each, and its position or its values. An index comes first, as in `to_csv`.

    pandas stores it last, or if it counts in even steps, only as a note.
    """
    indexes = (fields.pandas_metadata or {}).get("index_columns", ())
    columns: list[tuple[str, int | range]] = []
    for note in (index for index in indexes if isinstance(index, dict)):
        steps = range(note["start"], note["stop"], note["step"])
        if len(steps) == rows and note["name"] not in (None, *fields.names):
            columns.append((str(note["name"]), steps))
    titles = [re.sub(r"^__index_level_\d+__$", "", name) for name in fields.names]
    first = [at for at, name in enumerate(fields.names) if name in indexes or name != titles[at]]
    return [*columns, *((titles[at], at) for at in dict.fromkeys([*first, *range(len(titles))]))]


def _text_bytes(arrow: Any, column: Any) -> int:
    if arrow.types.is_dictionary(column.type) and len(column.dictionary):
        compute, words = require("pyarrow.compute", "parquet"), column.dictionary
        if not arrow.types.is_primitive(words.type):
            return int(compute.binary_length(words).take(column.indices).sum().as_py() or 0)
    return int(column.nbytes)


def _plain(arrow: Any, column: Any) -> Any:
    """`column` in a type that CSV has."""
    compute = require("pyarrow.compute", "parquet")
    if arrow.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if arrow.types.is_floating(column.type):
        # A gap turns a column of ids into floats. NaN is that gap, and 1.55e+10 is an id.
        is_wide = column.type.bit_width > 16
        if is_wide and compute.sum(compute.abs(column), min_count=0).as_py() < 1e6:
            return column  # it has no NaN and no large id, as with probabilities
        numbers = column.to_numpy(zero_copy_only=False)
        whole = (numbers == np.floor(numbers)) & (abs(numbers) < np.float64(2**63))
        ids = arrow.array(np.where(whole, numbers, 0).astype(np.int64), mask=~whole)
        rest = arrow.array(numbers, mask=whole | np.isnan(numbers))
        return compute.coalesce(ids.cast("string"), rest.cast("string"))
    if arrow.types.is_integer(column.type):
        return column
    has_point = arrow.types.is_decimal(column.type) and column.type.scale != 0
    if not (has_point or isinstance(column.type, arrow.BaseExtensionType)):
        with contextlib.suppress(arrow.ArrowException):  # nested, or bytes that are no text
            text = column.cast("string")
            if (compute.max(compute.binary_length(text)).as_py() or 0) <= _LONGEST_CELL:
                return text
    return arrow.array(map(_spelled, column), "string")


def _spelled(cell: Any) -> str | None:
    """What is too long for a label and is no list of them, such as a shape, becomes its digest."""
    try:
        value = cell.as_py()
        value = int(value) if isinstance(value, Decimal) and value == int(value) else value
        text = value.decode() if isinstance(value, bytes) else str(value)
    except UnicodeDecodeError:
        text = value.hex()
    except (ValueError, OverflowError):  # a time that Python cannot hold
        return None
    is_labels = isinstance(value, list) and all(isinstance(each, int | str) for each in value)
    if len(text) > _LONGEST_CELL and not is_labels:
        return hashlib.sha256(text.encode()).hexdigest()
    return None if value is None else text
