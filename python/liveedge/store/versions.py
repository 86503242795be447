"""The rows of the versions of an entry's probabilities."""

import dataclasses
import datetime
from typing import Any, NamedTuple, Self

import numpy as np
import sqlalchemy as sa

from liveedge.errors import InputError, StoreError, warn
from liveedge.network import Network
from liveedge.network.labels import show
from liveedge.network.network import topology_of
from liveedge.network.probabilities import Floats
from liveedge.store import checksums, migrate, rows
from liveedge.store.schema import probabilities, versions, vertex_probabilities

Owner = sa.Row[Any]
"""A row of `entries`."""

_WITH_VERTEX_P = "0002"


@dataclasses.dataclass(frozen=True)
class Version:
    """One set of an entry's probabilities. `saved_at` is in UTC.

    `vertex_p_range` is the least and the greatest `vertex_p`, or None if all vertices are open.
    """

    version: int
    note: str
    saved_at: datetime.datetime
    vertex_p_range: tuple[float, float] | None = None


class Contents(NamedTuple):
    """The numbers that a version holds."""

    p: Floats | None
    vertex_p: Floats | None

    @classmethod
    def of(cls, network: Network) -> Self:
        """Equal networks have equal contents, so vertices that are all open have no `vertex_p`."""
        chances = network.vertex_p
        return cls(network.p, None if chances is None or (chances == 1).all() else chances)


def new(version: int, note: str = "") -> Version:
    return Version(version, note, datetime.datetime.now(datetime.UTC))


def check_note(note: object) -> None:
    if not isinstance(note, str) or not "".join(note.split()).isprintable():
        raise InputError(f"a note must be printable text, not {note!r}")


def warn_if_one_way(name: str, before: Network, after: Floats) -> None:
    """Says so if `after` parts the two ways of an edge that had one probability."""
    if before.directed:
        return
    parted = after[::2] != after[1::2]
    if before.p is not None:
        parted &= before.p[::2] == before.p[1::2]
    if count := int(parted.sum()):
        at, arc = 2 * int(parted.argmax()), topology_of(before).arc
        others = f", which is one of {count:,} such edges" * (count > 1)
        warn(
            f"{name!r} is undirected, but no longer the same both ways: {show(arc(at))} has "
            f"{after[at]:.12g} and {show(arc(at + 1))} has {after[at + 1]:.12g}{others}; "
            "to change an edge, give both its arcs"
        )


def add(
    connection: sa.Connection, entry_id: int, name: str, version: Version, contents: Contents
) -> None:
    statement = versions.insert().values(
        entry_id=entry_id,
        version=version.version,
        has_probabilities=contents.p is not None,
        note=version.note,
        saved_at=version.saved_at,
        checksum=checksums.of_version(name, version.version, *contents),
    )
    connection.execute(statement)
    for table, values in zip((probabilities, vertex_probabilities), contents, strict=True):
        if values is not None:
            rows.insert_numbered(connection, table, (entry_id, version.version), values)


def read(connection: sa.Connection, owner: Owner, version: int) -> tuple[Version, Contents]:
    key = {"entry_id": owner.id, "version": version}
    stored = connection.execute(versions.select().filter_by(**key)).first()
    if stored is None:
        raise StoreError(f"its version {version} is missing")
    p = vertex_p = None
    if stored.has_probabilities:
        query = sa.select(probabilities.c.p).filter_by(**key).order_by(probabilities.c.arc)
        p = rows.numbers(connection, query, np.float64).ravel()
    if span := _ranges(connection, **key).get(version):
        query = sa.select(vertex_probabilities.c.p).filter_by(**key)
        query = query.order_by(vertex_probabilities.c.vertex)
        vertex_p = rows.numbers(connection, query, np.float64).ravel()
    if stored.checksum != checksums.of_version(owner.name, version, p, vertex_p):
        raise StoreError(f"the probabilities of its version {version} do not match their checksum")
    return _version(stored, span), Contents(p, vertex_p)


def find(connection: sa.Connection, owner: Owner, contents: Contents) -> int | None:
    """The newest version that has these probabilities."""
    query = sa.select(versions.c.version, versions.c.checksum).filter_by(entry_id=owner.id)
    found = connection.execute(query.order_by(versions.c.version.desc())).all()
    same = (v for v, held in found if held == checksums.of_version(owner.name, v, *contents))
    return next(same, None)


def history(connection: sa.Connection, owner: Owner) -> list[Version]:
    query = versions.select().filter_by(entry_id=owner.id).order_by(versions.c.version)
    found = connection.execute(query).all()
    if len(found) != owner.version:
        raise StoreError("some of its versions are missing")
    ranges = _ranges(connection, entry_id=owner.id)
    return [_version(row, ranges.get(row.version)) for row in found]


def _ranges(connection: sa.Connection, **key: int) -> dict[int, tuple[float, float]]:
    """The least and the greatest `vertex_p`, by version, for those that have one."""
    if not migrate.has_reached(connection, _WITH_VERTEX_P):
        return {}
    version, p = vertex_probabilities.c.version, vertex_probabilities.c.p
    query = sa.select(version, sa.func.min(p), sa.func.max(p)).filter_by(**key).group_by(version)
    return {number: (least, most) for number, least, most in connection.execute(query)}


def _version(row: sa.Row[Any], span: tuple[float, float] | None) -> Version:
    numeric = all(isinstance(end, float) for end in span or ())
    if not (numeric and isinstance(row.note, str) and isinstance(row.version, int)):
        raise StoreError(f"the record of its version {row.version} is damaged")
    # SQLite keeps no time zone, and what was written is UTC.
    time = row.saved_at.replace(tzinfo=row.saved_at.tzinfo or datetime.UTC)
    return Version(row.version, row.note, time.astimezone(datetime.UTC), span)
