"""The rows of the versions of an entry's probabilities."""

import dataclasses
import datetime
from typing import Any

import numpy as np
import sqlalchemy as sa

from liveedge.errors import InputError, StoreError
from liveedge.network.probabilities import Floats
from liveedge.store import checksums, rows
from liveedge.store.schema import probabilities, versions

Owner = sa.Row[Any]
"""A row of `entries`."""


@dataclasses.dataclass(frozen=True)
class Version:
    """One set of an entry's probabilities. `saved_at` is in UTC."""

    version: int
    note: str
    saved_at: datetime.datetime


def new(version: int, note: str = "") -> Version:
    return Version(version, note, datetime.datetime.now(datetime.UTC))


def check_note(note: object) -> None:
    if not isinstance(note, str) or not "".join(note.split()).isprintable():
        raise InputError(f"a note must be printable text, not {note!r}")


def add(
    connection: sa.Connection, entry_id: int, name: str, version: Version, p: Floats | None
) -> None:
    statement = versions.insert().values(
        entry_id=entry_id,
        has_probabilities=p is not None,
        checksum=checksums.of_version(name, version.version, p),
        **dataclasses.asdict(version),
    )
    connection.execute(statement)
    if p is not None:
        rows.insert_numbered(connection, probabilities, (entry_id, version.version), p)


def read(connection: sa.Connection, owner: Owner, version: int) -> tuple[Version, Floats | None]:
    key = {"entry_id": owner.id, "version": version}
    stored = connection.execute(versions.select().filter_by(**key)).first()
    if stored is None:
        raise StoreError(f"its version {version} is missing")
    p = None
    if stored.has_probabilities:
        query = sa.select(probabilities.c.p).filter_by(**key).order_by(probabilities.c.arc)
        p = rows.numbers(connection, query, np.float64).ravel()
    if stored.checksum != checksums.of_version(owner.name, version, p):
        raise StoreError(f"the probabilities of its version {version} do not match their checksum")
    return _version(stored), p


def find(connection: sa.Connection, owner: Owner, p: Floats | None) -> int | None:
    """The newest version that has these probabilities."""
    query = sa.select(versions.c.version, versions.c.checksum).filter_by(entry_id=owner.id)
    found = connection.execute(query.order_by(versions.c.version.desc())).all()
    return next((v for v, held in found if held == checksums.of_version(owner.name, v, p)), None)


def history(connection: sa.Connection, owner: Owner) -> list[Version]:
    query = versions.select().filter_by(entry_id=owner.id).order_by(versions.c.version)
    found = connection.execute(query).all()
    if len(found) != owner.version:
        raise StoreError("some of its versions are missing")
    return list(map(_version, found))


def _version(row: sa.Row[Any]) -> Version:
    if not isinstance(row.note, str) or not isinstance(row.version, int):
        raise StoreError(f"the record of its version {row.version} is damaged")
    # SQLite keeps no time zone, and what was written is UTC.
    time = row.saved_at.replace(tzinfo=row.saved_at.tzinfo or datetime.UTC)
    return Version(row.version, row.note, time.astimezone(datetime.UTC))
