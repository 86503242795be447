"""A damaged store is refused and never answered from, and what is sound in it still loads."""

import random
import struct

import pytest
from click.testing import CliRunner

import liveedge as le
from databases import TABLES, sql
from liveedge.cli import main

CHAIN = le.Network([("a", "b"), ("b", "c")], p=0.5)


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE vertices SET label = '\"z\"' WHERE entry_id = 1 AND position = 0",
        "DELETE FROM vertices WHERE entry_id = 1 AND position = 2",
        "UPDATE arcs SET tail = 0 WHERE entry_id = 1",
        "UPDATE arcs SET head = -1 WHERE entry_id = 1",
        "UPDATE probabilities SET p = 0.75 WHERE entry_id = 1 AND arc = 1",
        "DELETE FROM probabilities WHERE entry_id = 1",
        "INSERT INTO vertex_probabilities VALUES (1, 1, 0, 0.5)",
        "UPDATE versions SET has_probabilities = FALSE WHERE entry_id = 1",
        "DELETE FROM versions WHERE entry_id = 1",
        "UPDATE entries SET directed = FALSE WHERE id = 1",
        "UPDATE entries SET version = 2 WHERE id = 1",
        "UPDATE entries SET structure_id = 2 WHERE id = 1",
        "UPDATE structures SET recipe = (SELECT recipe FROM structures WHERE id = 2) WHERE id = 1",
        "UPDATE structures SET method = 'bdf' WHERE id = 1",
        "DELETE FROM structures WHERE id = 1",
        "DELETE FROM chunks WHERE structure_id = 1",
        "UPDATE chunks SET data = substr(data, 2) WHERE structure_id = 1",
        "UPDATE chunks SET data = (SELECT data FROM chunks AS other WHERE structure_id = 2"
        " AND other.position = chunks.position) WHERE structure_id = 1",
    ],
)
def test_damage_is_refused_named_and_confined_to_its_entry(store, location, damage):
    store.build("first", CHAIN, ["a"])
    store.build("second", CHAIN, ["b"])
    assert store.verify() == []
    sql(location, damage)
    with pytest.raises(le.StoreError, match="cannot load 'first'"):
        store.load("first")
    assert ["'first'" in fault for fault in store.verify()] == [True]
    assert store.load("second").spread() == 1.5
    store.delete("first")
    assert store.verify() == []


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE vertex_probabilities SET p = 0.75 WHERE vertex = 1",
        "UPDATE vertex_probabilities SET version = 1",
        "DELETE FROM vertex_probabilities WHERE vertex = 2",
        "DELETE FROM vertex_probabilities",
    ],
)
def test_a_damaged_vertex_p_is_refused(store, location, damage):
    store.build("chain", CHAIN)
    store.update("chain", vertex_p={"a": 0.5})
    sql(location, damage)
    with pytest.raises(le.StoreError, match="version 2 do not match"):
        store.load("chain")
    assert len(store.verify()) == 1


@pytest.mark.parametrize("overwrite", [False, True])
def test_building_again_mends_a_damaged_structure_for_all_its_entries(store, location, overwrite):
    store.build("chain", CHAIN, method="elimination")
    store.build("sure", CHAIN.with_p(1))
    store.update("chain", 0)
    sql(location, "UPDATE chunks SET data = ?", bytes(64))
    with pytest.raises(le.StoreError, match="keep its versions, build it again"):
        le.Store(location, readonly=True).build("chain", CHAIN)
    method = "elimination" if overwrite else "auto"
    with pytest.warns(le.LiveEdgeWarning, match="afresh"):
        assert store.build("chain", CHAIN, method=method, overwrite=overwrite).spread(["a"]) == 1.75
    assert store.verify() == []
    assert store.load("sure").spread(["a"]) == 3
    assert store.load("chain").spread(["a"]) == (1.75 if overwrite else 1)


def test_what_a_bare_delete_leaves_behind_does_not_hinder_the_next_entry(store, location):
    store.build("old", CHAIN)
    store.update("old", 1, vertex_p=0.5)
    sql(location, "DELETE FROM entries")
    store.build("new", CHAIN)
    assert (store.load("new").spread(["a"]), len(store.history("new"))) == (1.75, 1)
    assert store.verify() == []


@pytest.mark.parametrize("memory", ["lots", -1])
def test_a_wrong_argument_does_not_pass_for_damage(store, memory):
    store.build("chain", CHAIN)
    with pytest.raises(le.InputError, match="memory"):
        store.verify(memory=memory)


def test_every_flipped_bit_of_a_structure_is_refused(store, location):
    store.build("chain", CHAIN)
    for position, data in sql(location, "SELECT position, data FROM chunks"):
        for at in range(0, len(data), 4):
            flipped = data[:at] + bytes([data[at] ^ 1 << at // 4 % 8]) + data[at + 1 :]
            sql(location, "UPDATE chunks SET data = ? WHERE position = ?", flipped, position)
            with pytest.raises(le.StoreError, match="damaged"):
                store.load("chain")
        sql(location, "UPDATE chunks SET data = ? WHERE position = ?", data, position)
    assert store.load("chain").spread(["a"]) == 1.75


def test_an_old_version_is_verified_too_and_damage_is_not_copied(store, location, tmp_path):
    store.build("chain", CHAIN)
    store.update("chain", 1)
    sql(location, "UPDATE probabilities SET p = 0 WHERE version = 1")
    assert store.load("chain").spread(["a"]) == 3
    assert ["version 1" in fault for fault in store.verify()] == [True]
    with pytest.raises(le.StoreError, match="version 1"):
        store.copy("chain", le.Store(tmp_path / "copy.db"))
    assert not (tmp_path / "copy.db").exists()


@pytest.mark.parametrize("table", TABLES)
@pytest.mark.parametrize("value", ["x'00ff'", "'x'"])
def test_a_cell_of_the_wrong_type_is_named_and_breaks_no_command(tmp_path, table, value):
    path = tmp_path / "study.db"
    le.Store(path).build("chain", le.Network([("a", "b")], p=0.5).with_vertex_p(0.5), ["a"])
    sound = path.read_bytes()
    for _, column, kind, *_ in sql(path, f"PRAGMA table_info({table})"):
        if column == "id" or (kind, value) == ("TEXT", "'x'") or kind == "BOOLEAN":
            continue  # SQLite refuses the first, and the others are values like any other
        path.write_bytes(sound)
        sql(path, f"UPDATE OR IGNORE {table} SET {column} = {value}")
        if column not in ("position", "arc", "vertex"):  # which only order their rows
            assert le.Store(path).verify(), column
        for words in (["list"], ["show", "chain"], ["history", "chain"], ["spread", "chain"]):
            for form in ([], ["--json"]):
                line = [*words, *form, "--store", str(path)]
                assert CliRunner().invoke(main, line, catch_exceptions=False).exit_code in (0, 2)


def test_a_flipped_bit_anywhere_in_a_file_changes_no_answer(tmp_path):
    path, rng = tmp_path / "study.db", random.Random(0)
    networks = {"a": CHAIN, "b": CHAIN.with_p(0.3), "c": le.Network([("b", "a"), ("a", "c")], 0.9)}
    spreads = {"a": 1.75, "b": 1.39, "c": 1.9}
    with le.Store(path) as store:
        for (name, network), method in zip(
            networks.items(), ["bdd", "bdd", "elimination"], strict=True
        ):
            store.build(name, network, method=method)
    sound = path.read_bytes()
    # Nearly all of a small file is unused zeros, and most of the rest is the text of the schema.
    used = [at for at in range(len(sound)) if any(sound[at : at + 2])]
    places = rng.sample(used, 60) + rng.sample([at for at in used if at > 1 << 15], 180)
    refusals = 0
    for at in places:
        path.write_bytes(sound[:at] + bytes([sound[at] ^ 1 << rng.randrange(8)]) + sound[at + 1 :])
        try:
            store = le.Store(path, readonly=True)
        except le.StoreError:
            continue
        refused = False
        for name, network in networks.items():
            try:
                exact = store.load(name)
            except le.StoreError:
                refused = True
            else:
                assert exact.network == network
                assert exact.spread(["a"]) == pytest.approx(spreads[name], abs=1e-14)
        assert not refused or store.verify(), f"verify missed the damage at {at}"
        refusals += refused
    assert refusals > 40


@pytest.mark.parametrize("kept", [0.999, 0.9, 0.5])
def test_what_is_left_of_a_cut_off_file_can_be_rescued(tmp_path, karate, kept):
    path = tmp_path / "study.db"
    with le.Store(path) as store:
        store.build("early", CHAIN)
        store.build("late", karate)
    sound = path.read_bytes()
    (page,) = struct.unpack_from(">H", sound, 16)
    path.write_bytes(cut := sound[: int(kept * len(sound)) // page * page - (kept == 0.9)])

    store, rescue = le.Store(path), le.Store(tmp_path / "rescue.db")
    with pytest.raises(le.StoreError, match="damaged"):
        store.load("late")
    file, entry = store.verify()
    assert ("end of the file is missing" in file, entry[:5]) == (True, "late:")
    with pytest.raises(le.StoreError, match="damaged"):
        store.delete("late")
    store.copy("early", rescue)
    assert (rescue.load("early").spread(["a"]), path.read_bytes()) == (1.75, cut)
