"""Brings a database to the current schema, or refuses it without touching it."""

import threading
from pathlib import Path

import sqlalchemy as sa

from liveedge.errors import StoreError
from liveedge.store.database import Database
from liveedge.store.schema import REVISIONS, VERSION_TABLE

MIGRATIONS = Path(__file__).parent.parent / "_migrations"

# Alembic keeps the running migration in module globals.
_ALEMBIC = threading.Lock()


def prepare(database: Database) -> None:
    with database.transaction("read") as connection:
        revision = _revision(connection, database.name)
    if revision == REVISIONS[-1]:
        return
    if database.readonly:
        if revision is None:
            raise StoreError(f"{database.name} is empty: nothing has been stored in it")
        raise StoreError(
            f"{database.name} was written by an older release of liveedge; "
            "open it once without readonly=True to upgrade it"
        )
    if not (MIGRATIONS / "env.py").is_file():
        raise StoreError(
            "this copy of liveedge lacks its migrations; "
            "reinstall it from a checkout with symbolic links (git config core.symlinks true)"
        )

    from alembic import command, config

    settings = config.Config()
    settings.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    with _ALEMBIC, database.transaction("migrate") as connection:
        # Another process may have got here first.
        if _revision(connection, database.name) != REVISIONS[-1]:
            settings.attributes["connection"] = connection
            command.upgrade(settings, REVISIONS[-1])


def _revision(connection: sa.Connection, name: str) -> str | None:
    """The revision of a store that this release knows, or None for an empty database."""
    inspector = sa.inspect(connection)
    tables = inspector.get_table_names()
    if VERSION_TABLE not in tables:
        if tables or inspector.get_view_names():
            raise StoreError(f"{name} is another program's database, not a liveedge store")
        return None
    query = sa.select(sa.column("version_num", sa.Text)).select_from(sa.table(VERSION_TABLE))
    revision = connection.execute(query).scalar_one()
    if revision not in REVISIONS:
        raise StoreError(
            f"{name} was written by a newer release of liveedge (its schema is {revision!r}, and "
            f"this release knows up to {REVISIONS[-1]!r}); upgrade liveedge to open it"
        )
    return revision
