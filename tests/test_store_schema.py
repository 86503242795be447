"""The schema: code and migrations agree on it, and stores of every format keep opening."""

import json
import shutil
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

import liveedge as le
from databases import snapshot, sql
from liveedge.store import migrate, schema
from stores import by_the_manual

ARC = le.Network([("a", "b", 0.5)])
KEPT = sorted((Path(__file__).parent / "stores").glob("*.db"))


def test_the_migrations_make_the_tables_that_the_code_declares(store):
    store.build("arc", ARC)
    with store._database.transaction("read") as connection:
        options = {"version_table": schema.VERSION_TABLE, "compare_server_default": True}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []
        for table in schema.metadata.tables.values():
            key = sa.inspect(connection).get_pk_constraint(table.name)["constrained_columns"]
            assert key == table.primary_key.columns.keys()
    scripts = ScriptDirectory(str(migrate.MIGRATIONS)).walk_revisions()
    assert tuple(script.revision for script in scripts)[::-1] == schema.REVISIONS


def test_every_revision_but_an_unreleased_last_one_has_a_kept_store():
    assert tuple(path.stem for path in KEPT) in (schema.REVISIONS, schema.REVISIONS[:-1])


def answer_of(exact, expected):
    if "reliability" in expected:
        return le.reliability(exact).reliability
    seeds = {exact.network.vertices[at]: q for at, q in expected["seeds"]}
    return list(exact.marginals(seeds, p=expected["p"]).values())


@pytest.mark.parametrize("path", KEPT, ids=lambda path: path.stem)
def test_a_kept_store_gives_its_answers_and_takes_new_entries(path, tmp_path, store):
    kept = le.Store(shutil.copy(path, tmp_path))
    answers = json.loads(path.with_suffix(".json").read_text(encoding="utf-8"))
    assert (kept.names(), kept.verify()) == (sorted(answers), [])
    for name, expected in answers.items():
        kept.copy(name, store)
        for holder in (kept, store):
            assert [each.note for each in holder.history(name)] == expected["notes"]
            for version, answer in enumerate(
                expected.get("marginals") or expected["reliability"], 1
            ):
                exact = holder.load(name, version)
                assert (repr(exact.network.vertices), exact.method) == tuple(expected["is"])
                assert answer_of(exact, expected) == pytest.approx(answer, abs=1e-12)
    assert (kept.update("any", 1), kept.build("new", ARC).spread(["a"])) == (4, 1.5)
    assert kept.verify() == []


@pytest.mark.parametrize("name", ["any", "fixed", "threshold"])
def test_the_manual_is_enough_to_read_a_store_without_liveedge(name):
    expected = json.loads(KEPT[0].with_suffix(".json").read_text(encoding="utf-8"))[name]
    found = by_the_manual.marginals(KEPT[0], name, dict(expected["seeds"]))
    assert found == pytest.approx(expected["marginals"][-1], abs=1e-12)


@pytest.mark.parametrize("readonly", [False, True])
def test_a_foreign_or_newer_database_is_refused_untouched(new_location, readonly):
    foreign, newer = new_location(), new_location()
    sql(foreign, "CREATE TABLE entries (name TEXT)")
    still_open = le.Store(newer)
    still_open.build("arc", ARC)
    sql(newer, "UPDATE liveedge_schema SET version_num = '9999'")
    before = snapshot(foreign), snapshot(newer)
    with pytest.raises(le.StoreError, match="another program's database"):
        le.Store(foreign, readonly=readonly)
    for call in (lambda: le.Store(newer, readonly=readonly), lambda: still_open.delete("arc")):
        with pytest.raises(le.StoreError, match=r"newer release.*upgrade liveedge"):
            call()
    assert (snapshot(foreign), snapshot(newer)) == before


def test_opening_and_closing_makes_an_empty_store(location):
    with pytest.raises(le.StoreError, match=r"no store at|is empty"):
        le.Store(location, readonly=True)
    le.Store(location).close()
    store = le.Store(location, readonly=True)
    assert (store.names(), store.verify()) == ([], [])


def test_a_read_only_or_closed_store_refuses_what_it_should(store, location):
    store.build("arc", ARC)
    before, reader = snapshot(location), le.Store(location, readonly=True)
    for write in (
        lambda: reader.build("new", ARC),
        lambda: reader.save("new", reader.load("arc")),
        lambda: reader.delete("arc"),
        lambda: store.copy("arc", reader, "new"),
        reader.compact,
    ):
        with pytest.raises(le.StoreError, match="read-only"):
            write()
    reader.close()
    for call in (reader.names, reader.verify):
        with pytest.raises(le.StoreError, match="closed"):
            call()
    assert snapshot(location) == before
