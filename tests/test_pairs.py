"""Files and lists of pairs on an undirected network: which are edges, and which single arcs."""

from pathlib import Path

import pytest

import liveedge as le
from commands import answer, run

PATH = le.Network([("a", "b"), ("b", "c")], p=0.5, directed=False)
ONE_WAY = "no longer the same both ways"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("path.csv").write_text("# undirected\na,b,0.5\nb,c,0.5\n")


@pytest.fixture
def store():
    with le.Store("s.db") as store:
        store.build("path", PATH)
        yield store


def updated(store, flags):
    """The probabilities of ab, ba, bc and cb, and the warnings."""
    result = run(f"update path --store s.db {flags}")
    assert result.exit_code == 0, result.stderr
    return store.load("path").network.p.tolist(), result.stderr


@pytest.mark.parametrize(
    "text",
    [
        "a,b,0.9",
        "b a 0.9",
        "# undirected\nb,a,0.9",
        "% sym unweighted\nb a 0.9",
        "from;to;p\na;b;0,9",
        "a,b,0.9\nb,a,0.9",
        "# undirected\na,b,0.9\nb,a,0.9\nb,c,0.5",
        "Source,Target,Type,Weight\na,b,Undirected,0.9",
        "Source,Target,Type,Weight\na,b,Mutual,0.9",
        "from,to,p,bidirectional\na,b,0.9,yes",
        "tail,head,p,directed\na,b,0.9,False",
        "from,to,p,note\na,b,0.9,directed\nb,c,0.5,old",
    ],
)
@pytest.mark.parametrize("start", ["", "-p 0.5", "--version 1"])
def test_a_file_of_edges_sets_both_ways(store, text, start):
    Path("new.csv").write_text(text)
    assert updated(store, f"--set new.csv {start}") == ([0.9, 0.9, 0.5, 0.5], "")


@pytest.mark.parametrize(
    "text",
    [
        "# directed\na,b,0.9",
        "# undirected: false\na,b,0.9",
        "Source,Target,Type,Weight\na,b,Directed,0.9",
        "tail,head,p,directed\na,b,0.9,True",
        "a,b,0.9\nb,a,0.5",
        "# undirected\na,b,0.9\nb,a,0.5",
        None,
    ],
)
@pytest.mark.parametrize("start", ["", "-p 0.5", "--version 1"])
def test_single_arcs_say_that_the_entry_is_no_longer_the_same_both_ways(store, text, start):
    Path("new.csv").write_text(text or "")
    p, said = updated(store, f"--set {'new.csv' if text else 'a,b=0.9'} {start}")
    assert p == [0.9, 0.5, 0.5, 0.5]
    assert said.count(f"{ONE_WAY}: ('a', 'b') has 0.9 and ('b', 'a') has 0.5") == 1


def test_both_arcs_of_an_edge_need_no_warning(store):
    assert updated(store, "--set a,b=0.9 --set b,a=0.9") == ([0.9, 0.9, 0.5, 0.5], "")
    assert updated(store, "-p weighted-cascade --set a,b=0.25") == ([0.25, 1, 1, 0.5], "")


@pytest.mark.parametrize(
    ("text", "p", "reading"),
    [
        ("a,b,0.9\nb,a,0.9\nb,c,0.1", [0.9, 0.9, 0.1, 0.1], "both ways of an edge"),
        ("a,b,0.9\nb,a,0.8\nb,c,0.1", [0.9, 0.8, 0.1, 0.5], "one arc"),
    ],
)
def test_a_file_that_lists_only_some_edges_both_ways_hears_how_it_was_read(store, text, p, reading):
    Path("new.csv").write_text(text)
    found, said = updated(store, "--set new.csv")
    assert found == p
    assert f"('b', 'c') one way; each row was taken for {reading}" in said


def test_what_is_listed_outranks_what_a_file_implies(store):
    Path("out.csv").write_text("a,b,0.9\nb,c,0.8")
    Path("back.csv").write_text("b,a,0.1")
    assert updated(store, "--set back.csv --set out.csv")[0] == [0.9, 0.1, 0.8, 0.8]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# directed\n# undirected\na,b,1", "both directed and undirected; keep one"),
        ("from,to,p,type\na,b,1,Directed\nb,c,1,Undirected", "'type' has both"),
    ],
)
def test_a_file_that_says_both_is_refused(store, text, message):
    Path("new.csv").write_text(text)
    assert message in run("update path --store s.db --set new.csv").stderr
    assert len(store.history("path")) == 1


@pytest.mark.parametrize(("top", "p"), [("", [1, 0.5, 1]), ("# undirected\n", [1, 1, 1])])
def test_on_a_directed_entry_only_a_file_that_says_so_has_edges(top, p):
    store = le.Store("s.db")
    store.build("path", le.Network([("a", "b"), ("b", "a"), ("b", "c")], p=0.5))
    Path("new.csv").write_text(f"{top}a,b,1\nb,c,1")
    assert updated(store, "--set new.csv") == (p, "")


def test_a_mapping_names_single_arcs_and_says_so(store):
    store.update("path", {("a", "b"): 0.9, ("b", "a"): 0.9})
    with pytest.warns(le.LiveEdgeWarning, match=rf"{ONE_WAY}: \('b', 'c'\) has 0.5 and"):
        store.update("path", {("c", "b"): 0.1})
    assert store.load("path").network.p.tolist() == [0.9, 0.9, 0.5, 0.1]
    store.update("path", {("c", "b"): 0.2})  # they differed already


def test_values_are_read_by_edge_if_the_call_or_the_file_says_so(saved):
    both = {("a", "b"): 0.9, ("b", "a"): 0.9}
    assert le.read_values(saved("a,b,0.9"), PATH, by="arc") == {("a", "b"): 0.9}
    assert le.read_values(saved("a,b,0.9"), PATH, by="edge") == both
    assert le.read_values(saved("# undirected\na,b,0.9"), PATH, by="arc") == both
    with pytest.raises(le.InputError, match=r"both 0\.9 and 0\.1"):
        le.read_values(saved("a,b,0.9\nb,a,0.1"), PATH, by="edge")
    with pytest.raises(le.InputError, match="says that it is directed"):
        le.read_values(saved("# directed\na,b,0.9"), PATH, by="edge")
    with pytest.raises(le.InputError, match="this one is directed"):
        le.read_values(saved("a,b,0.9"), le.Network([("a", "b")]), by="edge")


# From a the spread is 1 + ab + ab·bc, and each file names its edge against that flow.
@pytest.mark.parametrize(
    ("flags", "row", "as_edge", "as_arc"),
    [
        ("--budget 0.5 --arcs", "b,a", 2.5, 1.75),
        ("--budget 0.25 --cost 1e9 --cost", "b,a,0.5", 2.5, 1.75),
        ("--budget 9 --upper", "b,a,0.5", 2, 3),
        ("--budget 9 --minimize --lower", "b,a,0.25", 1.25, 1),
    ],
)
def test_the_files_of_optimize_hold_edges(flags, row, as_edge, as_arc):
    line = f"optimize path.csv --seeds a {flags}"
    Path("edges.csv").write_text(row)
    Path("arcs.csv").write_text(f"# directed\n{row}")
    typed = row if row.count(",") == 1 else "=".join(row.rsplit(",", 1))
    spreads = [answer(f"{line} {pairs}")["spread"] for pairs in ("edges.csv", "arcs.csv", typed)]
    assert spreads == pytest.approx([as_edge, as_arc, as_arc])


@pytest.mark.parametrize(("top", "cut", "added"), [("", "ab", "ac"), ("# directed\n", "ba", "ca")])
def test_either_way_of_a_listed_edge_is_a_candidate(top, cut, added):
    Path("old.csv").write_text(f"{top}b,a")
    Path("new.csv").write_text(f"{top}c,a,0.5")
    flags = "path.csv --sources a -k 1 --rng 0 --candidates"
    assert answer(f"cut {flags} old.csv")["arcs"] == [[*cut]]
    assert answer(f"add {flags} new.csv")["arcs"] == [[*added]]


@pytest.mark.parametrize(
    ("text", "p"),
    [
        ("a,b,x", [0.25, 0.25, 0.5, 0.5]),
        ("# directed\na,b,x", [0.25, 0.5, 0.5, 0.5]),
        ("# undirected\na,b,x\nb,a,x\nc,b,x", [0.2, 0.2, 0.2, 0.2]),
        ("a,b,x\nb,a,x\nc,b,x", [0.25, 0.25, 0.5, 0.25]),
    ],
)
def test_groups_are_of_edges_unless_the_file_tells_the_ways_apart(store, text, p):
    """ab passed it on in one trial of four, and bc in none of one."""
    Path("groups.csv").write_text(text)
    Path("seen.csv").write_text("outbreak,vertex,state,count\n1,a,seed,3\n2,a,seed,1\n2,b,active,1")
    answer("fit path seen.csv --store s.db --complete --groups groups.csv --save")
    assert store.load("path").network.p == pytest.approx(p, abs=1e-6)
