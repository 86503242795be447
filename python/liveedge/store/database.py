"""The SQLite file under a store, and the one door to it: `Database.transaction`.

Each transaction has a connection of its own, so nothing is shared between threads or across a
fork, and takes every lock that it needs at its start, so it never fails halfway for want of one.
All that is particular to SQLite is in this module.
"""

import contextlib
import os
import re
import sqlite3
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

import sqlalchemy as sa

from liveedge.errors import InputError, StoreError

Purpose = Literal["read", "write", "migrate"]

_PATIENCE_SECONDS = 600
# Python cannot handle Ctrl-C while SQLite waits for a lock, so it waits in short turns.
_TURN_SECONDS = 0.25

# No mmap_size: it saves 15 ms in 100 MB, but turns a failed read into a crash.
_SETTINGS = (
    "page_size = 16384",  # chunks read no faster from larger pages; only a new file is affected
    "secure_delete = OFF",  # or freeing a structure would write all of it twice more
)

_ADVICE = {
    sqlite3.SQLITE_BUSY: "another process has kept it locked; try again once that has finished",
    sqlite3.SQLITE_CANTOPEN: "check that the file is there and that you may use it and its folder",
    sqlite3.SQLITE_CORRUPT: "it is damaged; restore it from a copy, or build a new store",
    sqlite3.SQLITE_FULL: "nothing was changed; free some space and try again",
    sqlite3.SQLITE_NOTADB: "it is not a liveedge store; check the path",
    sqlite3.SQLITE_READONLY: "writing needs permission for both the file and its folder",
}


class Database:
    def __init__(self, location: str | os.PathLike[str], *, readonly: bool) -> None:
        self.name = _file_name(location)
        self.readonly = readonly
        self._path = Path(os.path.expanduser(self.name)).absolute()
        self._check_path()
        self._may_create = not readonly
        self.closed = False
        self._engine = sa.create_engine("sqlite://", creator=self._connect, poolclass=sa.NullPool)

    def close(self) -> None:
        self.closed = True

    def check_writable(self) -> None:
        if self.readonly:
            raise StoreError(f"{self.name} is open read-only; open it without readonly=True")

    @contextlib.contextmanager
    def transaction(self, purpose: Purpose) -> Iterator[sa.Connection]:
        """Commits at the end, rolls back on any exception, and raises failures as StoreError."""
        if self.closed:
            raise StoreError(f"{self.name} has been closed; open it again")
        if purpose != "read":
            self.check_writable()
        try:
            with self._engine.begin() as connection:
                _begin(connection, purpose)
                yield connection
        # The driver fails to decode SQLite's message when that quotes a damaged schema.
        except (sa.exc.SQLAlchemyError, UnicodeDecodeError) as error:
            cause = getattr(error, "orig", None) or error
            advice = _ADVICE.get(_code(cause))
            message = f"cannot use the store {self.name}: {cause}"
            raise StoreError(f"{message} ({advice})" if advice else message) from error

    def faults(self) -> list[str]:
        """What SQLite finds wrong with its own pages and indexes."""
        with self.transaction("read") as connection:
            found = connection.exec_driver_sql("PRAGMA integrity_check(10)").scalars().all()
        return [f"{self.name} is damaged: {fault}" for fault in found if fault != "ok"]

    def _check_path(self) -> None:
        if os.path.isdir(self._path):
            raise StoreError(f"{self.name} is a folder; a store is a file, such as study.db")
        if self.readonly and not os.path.exists(self._path):
            raise StoreError(f"there is no store at {self.name}; check the path")
        if not os.path.isdir(self._path.parent):
            raise StoreError(f"cannot create {self.name}: there is no folder {self._path.parent}")

    def _connect(self) -> sqlite3.Connection:
        # Never mode=ro, which could not roll back what a killed writer left. Under mode=rw,
        # SQLite still opens a write-protected file for reading.
        uri = f"{self._path.as_uri()}?mode={'rwc' if self._may_create else 'rw'}"
        self._may_create = False
        return sqlite3.connect(
            uri, uri=True, timeout=_TURN_SECONDS, isolation_level=None, check_same_thread=False
        )


def _file_name(location: object) -> str:
    name = os.fspath(location) if isinstance(location, os.PathLike) else location
    if not isinstance(name, str):
        raise InputError(f"a store is opened by its path, not by {location!r}")
    if isinstance(location, str) and (url := re.match(r"([\w+]{2,})://", name)):
        # The rest of a URL may hold a password, so it stays out of the message.
        if url[1] not in ("sqlite", "sqlite+pysqlite"):
            raise StoreError(f"{url[0]} stores are not supported; give the path of an SQLite file")
        host, _, name = name[url.end() :].partition("/")
        if host:
            raise InputError("an SQLite URL has three slashes, as in sqlite:///study.db")
    if name in ("", ":memory:") or "\0" in name:
        raise InputError(f"a store needs the path of a file, such as study.db, not {name!r}")
    return name


def _begin(connection: sa.Connection, purpose: Purpose) -> None:
    # With foreign keys on, a migration that rebuilds a table would delete the rows of its children.
    settings = (*_SETTINGS, f"foreign_keys = {purpose != 'migrate'}")
    for setting in (*settings, f"query_only = {purpose == 'read'}"):
        _execute_patiently(connection, f"PRAGMA {setting}")
    if purpose == "read":
        connection.exec_driver_sql("BEGIN")
        # The first read takes the shared lock, which is then kept.
        _execute_patiently(connection, "SELECT count(*) FROM sqlite_master")
    else:
        _execute_patiently(connection, "BEGIN EXCLUSIVE")


def _execute_patiently(connection: sa.Connection, statement: str) -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            connection.exec_driver_sql(statement).close()
            return
        except sa.exc.OperationalError as error:
            if _code(error.orig) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise


def _code(error: BaseException | None) -> int:
    """SQLite's primary result code, which is the low byte of its extended one."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF
