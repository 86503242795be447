"""The file under a store: its schema, its path, and the other processes that use it."""

import contextlib
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import liveedge as le
from liveedge.store import migrate, schema

ARC = le.Network([("a", "b", 0.5)])


def python(code, *arguments):
    command = [sys.executable, "-W", "error", "-c", code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True)


def execute(path, statement):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(statement)


@pytest.fixture
def path(tmp_path):
    with le.Store(tmp_path / "study.db") as store:
        store.build("arc", ARC)
    return tmp_path / "study.db"


def test_the_migrations_make_the_tables_that_the_code_declares(path):
    engine = sa.create_engine(f"sqlite:///{path}", poolclass=sa.NullPool)
    with engine.connect() as connection:
        options = {"version_table": schema.VERSION_TABLE, "compare_server_default": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []
        for table in schema.metadata.tables.values():
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()
    scripts = ScriptDirectory(str(migrate.MIGRATIONS)).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS


def test_another_process_answers_and_imports_only_what_it_needs(path):
    code = """
import sys, liveedge as le, liveedge.cli
print("sqlalchemy" in sys.modules)
print(le.Store(sys.argv[1]).load("arc").spread(["a"]), "alembic" in sys.modules)
"""
    assert python(code, path).stdout.split() == ["False", "1.5", "False"]


def test_processes_that_race_to_create_a_store_lose_no_write(tmp_path):
    code = """
import sys, liveedge as le
with le.Store(sys.argv[1]) as store:
    for name in ("common", sys.argv[2]):
        store.build(name, le.Network([("a", "b", 0.5)]))
"""
    with ThreadPoolExecutor(4) as pool:
        runs = list(pool.map(lambda name: python(code, tmp_path / "new.db", name), "wxyz"))
    assert [run.stderr for run in runs] == [""] * 4
    store = le.Store(tmp_path / "new.db", readonly=True)
    assert (store.names(), store.verify()) == (["common", "w", "x", "y", "z"], [])


def test_threads_can_share_a_store(path):
    def work(name):
        store.build(name, ARC)
        return store.load(name).spread(["a"])

    with le.Store(path) as store, ThreadPoolExecutor(4) as pool:
        assert list(pool.map(work, "stuvwxyz")) == [1.5] * 8


def test_a_reader_undoes_what_a_dead_writer_left(path):
    code = """
import os, sqlite3, sys
connection = sqlite3.connect(sys.argv[1])
connection.execute("PRAGMA cache_size = 1")
connection.execute("UPDATE chunks SET data = zeroblob(4000000)")
os._exit(1)
"""
    python(code, path)
    assert path.with_name("study.db-journal").exists()
    assert le.Store(path, readonly=True).load("arc").spread(["a"]) == 1.5


def test_a_lock_that_is_never_released_is_an_error(path, monkeypatch):
    monkeypatch.setattr("liveedge.store.database._PATIENCE_SECONDS", 0.3)
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as other:
        other.execute("BEGIN EXCLUSIVE")
        with pytest.raises(le.StoreError, match="another process has kept it locked"):
            le.Store(path)


@pytest.mark.parametrize("name", ["a b.db", "été.db", "100%25.db", "a?mode=ro", "#1", "file:x"])
def test_odd_file_names_mean_themselves(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    le.Store(name).build("arc", ARC)
    assert le.Store(name, readonly=True).names() == ["arc"]
    assert [file.name for file in tmp_path.iterdir()] == [name]


def test_a_store_stays_put_when_the_working_folder_changes(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    store = le.Store("sqlite:///study.db")
    monkeypatch.chdir(path.parent.parent)
    assert store.names() == le.Store(f"sqlite:///{path}").names() == ["arc"]


def test_wrong_locations_are_explained_and_create_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for location, readonly, message in [
        ("typo.db", True, "no store at typo.db"),
        ("no/such.db", False, "no folder"),
        (".", False, "is a folder"),
        (":memory:", False, "path of a file"),
        (None, False, "by its path"),
        ("mysql://me:secret@/db", False, "^mysql:// stores are not supported;[a-zA-Z ]*$"),
    ]:
        with pytest.raises(le.LiveEdgeError, match=message):
            le.Store(location, readonly=readonly)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("readonly", [False, True])
def test_files_that_are_not_ours_to_use_are_refused_untouched(path, readonly):
    text, foreign, cut = (path.with_name(name) for name in ("text", "foreign", "cut"))
    text.write_text("1 2\n2 3\n" * 100)
    execute(foreign, "CREATE TABLE alembic_version (version_num)")
    cut.write_bytes(path.read_bytes()[:20_000])
    execute(path, "UPDATE liveedge_schema SET version_num = '9999'")
    before = {file: file.read_bytes() for file in path.parent.iterdir()}
    for file, message in [
        (text, "not a liveedge store"),
        (foreign, "another program's database"),
        (cut, "damaged"),
        (path, "newer release.*upgrade liveedge"),
    ]:
        with pytest.raises(le.StoreError, match=message):
            le.Store(file, readonly=readonly)
    assert {file: file.read_bytes() for file in path.parent.iterdir()} == before


def test_an_empty_file_becomes_a_store_but_not_when_read_only(tmp_path):
    (tmp_path / "empty").touch()
    with pytest.raises(le.StoreError, match="is empty"):
        le.Store(tmp_path / "empty", readonly=True)
    assert le.Store(tmp_path / "empty").names() == []


def test_a_read_only_store_refuses_every_write(path):
    store = le.Store(path, readonly=True)
    for write in (
        lambda: store.build("new", ARC),
        lambda: store.save("new", store.load("arc")),
        lambda: store.delete("arc"),
    ):
        with pytest.raises(le.StoreError, match="read-only"):
            write()
    assert store.names() == ["arc"]


def test_a_closed_store_says_so(path):
    with le.Store(path) as store:
        pass
    for call in (store.names, store.verify):
        with pytest.raises(le.StoreError, match="closed"):
            call()
