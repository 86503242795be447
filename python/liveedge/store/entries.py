"""The rows of an entry: a name, its labels and arcs, and the versions of its probabilities.

Nothing read here is used before it has matched its checksum.
"""

import contextlib
import dataclasses
import datetime
import difflib
from collections.abc import Iterator
from typing import Any

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from liveedge.errors import InputError, StoreError
from liveedge.exact import Exact, Recipe
from liveedge.network import Network
from liveedge.store import checksums, labels, structures
from liveedge.store.schema import arcs, entries, insert, probabilities, versions, vertices

Row = sa.Row[Any]


@dataclasses.dataclass(frozen=True)
class Entry:
    """All that is stored under a name, apart from the chunks."""

    name: str
    network: Network
    recipe: Recipe
    structure: structures.Structure
    version: int
    saved_at: datetime.datetime


@dataclasses.dataclass(frozen=True)
class Version:
    """One set of an entry's probabilities. `saved_at` is in UTC."""

    version: int
    note: str
    saved_at: datetime.datetime


def check_name(name: object) -> None:
    if not isinstance(name, str) or not name or not name.isprintable():
        raise InputError(f"the name of an entry must be printable text, not {name!r}")


def check_note(note: object) -> None:
    if not isinstance(note, str) or not "".join(note.split()).isprintable():
        raise InputError(f"a note must be printable text, not {note!r}")


def names(connection: sa.Connection) -> list[str]:
    return sorted(map(str, connection.scalars(sa.select(entries.c.name))))


def find(connection: sa.Connection, name: str) -> Row | None:
    check_name(name)
    return connection.execute(entries.select().where(entries.c.name == name)).first()


def require(connection: sa.Connection, name: str, store_name: str) -> Row:
    if row := find(connection, name):
        return row
    known = names(connection)
    if close := difflib.get_close_matches(name, known, n=1):
        hint = f"did you mean {close[0]!r}?"
    else:
        shown = ", ".join(map(repr, known[:8])) + (", ..." if len(known) > 8 else "")
        hint = f"it holds {shown or 'nothing'}"
    raise StoreError(f"{store_name} has no entry named {name!r}; {hint}")


def read(connection: sa.Connection, row: Row, version: int | None = None) -> Entry:
    """The entry with one version of its probabilities, by default the latest."""
    with _naming_damage(row.name):
        structure = structures.get(connection, row.structure_id)
        if structure is None:
            raise StoreError("its structure is missing")

        query = sa.select(vertices.c.label).where(vertices.c.entry_id == row.id)
        texts = connection.scalars(query.order_by(vertices.c.position)).all()
        checksum = checksums.of_entry(
            row.name, structure.fingerprint, row.directed, row.version, texts
        )
        if row.checksum != checksum:
            raise StoreError("its labels and settings do not match their checksum")

        ends = sa.select(arcs.c.tail, arcs.c.head).where(arcs.c.entry_id == row.id)
        pairs = list(map(tuple, connection.execute(ends.order_by(arcs.c.position))))
        tails, heads = np.array(pairs, dtype=np.uint32).reshape(-1, 2).T.copy()
        fingerprint = checksums.fingerprint(len(texts), tails, heads, structure.recipe)
        if structure.fingerprint != fingerprint:
            raise StoreError("its arcs and build options do not match their checksum")

    if version is not None and not 1 <= version <= row.version:
        raise StoreError(f"{row.name!r} has no version {version}; its latest is {row.version}")
    version = version or row.version
    with _naming_damage(row.name):
        p, saved_at = _read_version(connection, row, version)
        network = Network._from_indices(
            labels.decode(texts), tails, heads, p, directed=row.directed
        )
        recipe = Recipe.from_json(structure.recipe)
        return Entry(row.name, network, recipe, structure, version, saved_at)


def read_matching(connection: sa.Connection, row: Row, network: Network) -> Entry:
    """The newest version that has the probabilities of `network`, or else the latest."""
    query = sa.select(versions.c.version, versions.c.checksum).filter_by(entry_id=row.id)
    for version, checksum in connection.execute(query.order_by(versions.c.version.desc())).all():
        if checksum == checksums.of_version(row.name, version, network._p):
            return read(connection, row, version)
    return read(connection, row)


def history(connection: sa.Connection, row: Row) -> list[Version]:
    query = versions.select().filter_by(entry_id=row.id).order_by(versions.c.version)
    with _naming_damage(row.name):
        found = connection.execute(query).all()
        if len(found) != row.version:
            raise StoreError("some of its versions are missing")
        return [Version(each.version, each.note, _in_utc(each.saved_at)) for each in found]


def load(
    connection: sa.Connection, entry: Entry, threads: int | None = None, memory: float | None = None
) -> Exact:
    with _naming_damage(entry.name):
        return structures.load(
            connection, entry.structure, entry.network, threads=threads, memory=memory
        )


def put(connection: sa.Connection, name: str, exact: Exact) -> None:
    """Stores `exact` as version 1 of `name`, in place of whatever had that name."""
    network = exact.network
    texts = labels.encode(network.vertices)
    connection.execute(entries.delete().where(entries.c.name == name))
    fingerprint = structures.fingerprint(network, exact._recipe.to_json())
    entry_id = insert(
        connection,
        entries,
        name=name,
        structure_id=structures.save(connection, exact),
        directed=network.directed,
        version=1,
        checksum=checksums.of_entry(name, fingerprint, network.directed, 1, texts),
    )
    _insert_all(connection, vertices, [(entry_id, *pair) for pair in enumerate(texts)])
    ends = zip(network._tails.tolist(), network._heads.tolist(), strict=True)
    _insert_all(connection, arcs, [(entry_id, i, *arc) for i, arc in enumerate(ends)])
    _add_version(connection, entry_id, name, 1, network._p, note="")
    structures.delete_unused(connection)


def append(
    connection: sa.Connection, row: Row, latest: Entry, p: NDArray[np.float64], note: str
) -> int:
    """Adds `p` as the version after `latest`, and returns its number."""
    version, network = latest.version + 1, latest.network
    texts = labels.encode(network.vertices)
    checksum = checksums.of_entry(
        row.name, latest.structure.fingerprint, network.directed, version, texts
    )
    update = entries.update().where(entries.c.id == row.id)
    connection.execute(update.values(version=version, checksum=checksum))
    _add_version(connection, row.id, row.name, version, p, note)
    return version


def delete(connection: sa.Connection, row: Row) -> None:
    connection.execute(entries.delete().where(entries.c.id == row.id))
    structures.delete_unused(connection)


def _add_version(
    connection: sa.Connection,
    entry_id: int,
    name: str,
    version: int,
    p: NDArray[np.float64] | None,
    note: str,
) -> None:
    statement = versions.insert().values(
        entry_id=entry_id,
        version=version,
        has_probabilities=p is not None,
        note=note,
        saved_at=datetime.datetime.now(datetime.UTC),
        checksum=checksums.of_version(name, version, p),
    )
    connection.execute(statement)
    if p is not None:
        rows = [(entry_id, version, *pair) for pair in enumerate(p.tolist())]
        _insert_all(connection, probabilities, rows)


def _read_version(
    connection: sa.Connection, row: Row, version: int
) -> tuple[NDArray[np.float64] | None, datetime.datetime]:
    stored = connection.execute(
        versions.select().filter_by(entry_id=row.id, version=version)
    ).first()
    if stored is None:
        raise StoreError(f"its version {version} is missing")
    p = None
    if stored.has_probabilities:
        query = sa.select(probabilities.c.p).filter_by(entry_id=row.id, version=version)
        p = np.array(connection.scalars(query.order_by(probabilities.c.arc)).all(), np.float64)
    if stored.checksum != checksums.of_version(row.name, version, p):
        raise StoreError(f"the probabilities of its version {version} do not match their checksum")
    # SQLite keeps no time zone, and what was written is UTC.
    return p, _in_utc(stored.saved_at)


def _in_utc(time: datetime.datetime) -> datetime.datetime:
    return time.replace(tzinfo=time.tzinfo or datetime.UTC)  # SQLite drops the zone


def _insert_all(connection: sa.Connection, table: sa.Table, rows: list[Any]) -> None:
    """Inserts tuples that follow the order of the table's columns."""
    if rows:
        columns = table.columns.keys()
        connection.execute(table.insert(), [dict(zip(columns, row, strict=True)) for row in rows])


@contextlib.contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    # A damaged cell can hold a value of any type.
    except (StoreError, AttributeError, OverflowError, TypeError, ValueError) as error:
        problem = error if isinstance(error, StoreError) else f"its rows are damaged ({error})"
        raise StoreError(
            f"cannot load {name!r}: {problem}; to replace it, build it with overwrite=True"
        ) from error
