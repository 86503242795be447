"""What the rows and columns of a table are taken for, in files, workbooks and data frames."""

import contextlib
import io
import math
import random
import re
import warnings

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest

import liveedge as le
from liveedge import InputError, LiveEdgeWarning, Network

CONTACTS = [(20, 1, 2), (40, 1, 2), (40, 2, 3), (60, 3, 4), (80, 1, 3)]
ASKS = r"columns=|format=|header="


def table(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


@contextlib.contextmanager
def heard():
    """Gives a list that holds the text of each warning afterwards."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield (said := [])
    said += [str(warning.message) for warning in caught]


@pytest.mark.parametrize(
    "text",
    [
        table(CONTACTS),
        table([(*row, "NUR", "PAT") for row in CONTACTS], "\t"),
        table([(t + 1.6e9, u, v) for t, u, v in CONTACTS]),
        table([(t / 16, u, v) for t, u, v in CONTACTS]),
        table([(u, t, v) for t, u, v in CONTACTS]),
        table([(f"2020-01-0{t // 20} 10:00", u, v) for t, u, v in CONTACTS], ","),
        table([(f"2020-01-0{t // 20} 10:00:05", u, v) for t, u, v in CONTACTS]),
        table([(u, v, t + 1600000000) for t, u, v in CONTACTS]),
        "# timestamp,user_a,user_b,rssi\n" + table([(*row, -70) for row in CONTACTS], ","),
        "# t i j\n" + table(CONTACTS),
        "timestamp,caller,callee,duration\n" + table([(*row, 3) for row in CONTACTS], ","),
        "when;who;whom\n" + table(CONTACTS, ";"),
        "u,v,start,end\n" + table([(u, v, t, t + 20) for t, u, v in CONTACTS], ","),
    ],
)
def test_a_contact_list_loses_its_times_with_a_warning(load, text):
    with heard() as said:
        network = load(text, 0.5, directed=False)
    assert any("ignored the times" in each for each in said)
    assert set(network.vertices) == {1, 2, 3, 4}
    assert le.spread(network, [1]) == pytest.approx(2.5625)


def test_columns_and_p_can_name_those_of_a_commented_header(load):
    with heard():
        text = "# at,x,y,odds\n" + table([(*row, 0.5) for row in CONTACTS[1:]], ",")
        assert load(text, "odds", columns=("y", "x")).arcs[0] == (2, 1)


@pytest.mark.parametrize("name", ["time", "Timestamp", "distance", "delay (s)", "cost", "year"])
def test_a_column_that_is_named_as_something_else_holds_no_probabilities(load, name):
    text = f"source,target,{name}\nb,c,0.25\na,b,0.75"
    with heard():
        assert load(text).p is None
        assert Network.from_pandas(pd.read_csv(io.StringIO(text))).p is None
    assert load(text, name).p.tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    "text",
    [
        "character1,character2,scenes\na,b,3\nb,c,12",
        "scenes,character1,character2\n3,a,b\n12,b,c",
        "film,who,whom,takes\nAlien,a,b,4\nBrazil,b,c,2\nAlien,c,a,1",
        '"from" "to"\n"1" "a" "b"\n"2" "b" "c"',
        '"V1" "V2" "V3"\n"1" "a" "b" 0.5\n"2" "b" "c" 0.5',
        "x\ty\n1\ta\tb\n2\tb\tc",
        ",0,1\n0,a,b\n1,b,c",
        "0,1\na,b\nb,c",
        "0 a b\n1 b c",
        "0.5 a b\n0.25 b c",
        "a pp b\nb pp c",
        'a b Directed "[1, 2]"\nb c Directed "[3, 4]"',
        'Source Target Type Label\na b Directed "[1, 2]"\nb c Directed "[3, 4]"',
        "a,b,p\na,b,0.5\nb,c,0.5",
    ],
)
def test_the_two_ends_are_found_among_other_columns(load, text):
    assert load(text, 0.5).arcs[:2] == (("a", "b"), ("b", "c"))


def test_numbered_columns_and_rows_are_no_edges(load):
    expected = Network([(0, 1, 0.5), (1, 2, 0.25)])
    frame = pd.DataFrame([(0, 1, 0.5), (1, 2, 0.25)])
    assert load(frame.to_csv()) == load(frame.to_csv(index=False)) == expected
    assert load('"from" "to" "p"\n"1" 0 1 0.5\n"2" 1 2 0.25') == expected
    assert Network.from_pandas(frame) == expected


def test_a_quoted_label_may_hold_a_line_break(load):
    assert load('from,to\n"a\nb",c\nc,d').vertices == ("a\nb", "c", "d")
    with pytest.warns(LiveEdgeWarning, match="line 2.*several rows"):
        load('from,to\na,"b\nc,d"\nd,e')


MATRIX = [(5, 2, 0, 1), (2, 4, 3, 0), (0, 3, 6, 1), (1, 0, 1, 2)]


def test_the_margins_of_a_matrix_are_no_vertices(load):
    pairs = pd.DataFrame([("a", "b"), ("b", "c"), ("c", "a"), ("a", "c")])
    with pytest.raises(InputError, match="'All' holds the sums"):
        load(pd.crosstab(pairs[0], pairs[1], margins=True).rename_axis(None).to_csv(), 0.5)


def test_the_names_of_a_matrix_may_differ_in_case(load):
    assert load(",AL,BO,CY\nal,0,0.5,0\nbo,0,0,0.25\ncy,0,0,0").arcs == (("al", "bo"), ("bo", "cy"))


def test_labels_that_look_like_probabilities_get_a_warning(load):
    with pytest.warns(LiveEdgeWarning, match="look like probabilities"):
        load("0.5 0.25\n0.25 0.125\n0.75 0.5", 0.5)


def test_a_square_table_with_a_full_diagonal_is_a_matrix(load):
    with pytest.warns(LiveEdgeWarning, match="4 self-loops"):
        network = load(table(MATRIX), 0.5)
    assert (network.vertices, len(network.arcs)) == ((0, 1, 2, 3), 8)


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,0,0.5,0\nb,0,0,0.25\nc,0,0,0",
        "Who tells whom\nname;a;b;c\na;-;0,5\nb;;-;25%\nc",
        ",a,b,c\nb,0,0,0.25\na,0,0.5,0\nc,0,0,0",
        ",b,c\na,0.5,0\nb,0,0.25",
        '"a" "b" "c"\n"a" NA 0.5 0\n"b" 0 NA 0.25\n"c" 0 0 NA',
        '"","V1","V2","V3"\n"a",0,0.5,0\n"b",0,0,0.25\n"c",0,0,0',
        "a,b,c\n0,0.5,0\n0,0,0.25\n0,0,0",
        ",a,b,c\n0,0,0.5,0\n1,0,0,0.25\n2,0,0,0",
        "a 0 0.5 0\nb 0 0 0.25\nc 0 0 0",
    ],
)
def test_a_matrix_may_name_its_rows_its_columns_or_both(load, text):
    network = load(text)
    assert set(network.vertices) == {"a", "b", "c"}
    assert dict(zip(network.arcs, network.p, strict=True)) == {("a", "b"): 0.5, ("b", "c"): 0.25}


def test_a_matrix_of_two_sides_is_undirected_and_one_cut_short_is_refused(load):
    sides = load(",x,y,z\na,1,0,1\nb,0,1,0")
    assert (sides.directed, len(sides.vertices), len(sides.arcs)) == (False, 5, 6)
    text = "0 0 1 1\n0 0 0 1\n1 0 0 0"
    with pytest.raises(InputError, match=r'not square.*format="matrix"'):
        load(text, 0.5)
    assert load(text, format="matrix").arcs[0] == ("L1", "R3")


def test_a_matrix_never_lists_an_edge_twice(load):
    options = {"directed": False, "repeats": "independent"}
    assert load("0 .5 0\n.5 0 0\n0 0 0", **options).p.tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    "text",
    [
        "a,b,c\nb,c\nc,d,e\nd,e,a\ne,a",
        "node,friend1,friend2\na,b,c\nb,c,\nc,d,e\nd,e,a\ne,a,",
        "a: b c\nb: c\nc: d e\nd: e a\ne: a",
        "a: b, c\nb: c\nc: d, e\nd: e, a\ne: a",
        "a\tb,c\nb\tc\nc\td,e\nd\te,a\ne\ta",
        'vertex,neighbours\na,"[b, c]"\nb,[c]\nc,"[d, e]"\nd,"[e, a]"\ne,[a]',
    ],
)
def test_an_adjacency_list_keeps_every_neighbour(load, text):
    network = load(text, 0.5)
    assert len(network.arcs) == 8
    assert le.spread(network, ["a"]) == pytest.approx(2.828125)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1 1 2\n2 1 2\n2 2 3\n3 3 4\n4 1 3", {"columns=(1, 2)": 4, "columns=(0, 1)": 2}),
        ("60 3 4\n20 1 2\n80 1 3\n40 2 3", {"columns=(1, 2)": 4, "columns=(0, 1)": 4}),
        ("a,b,c\nb,d,e\nd,f", {'format="adjlist"': 5, "columns=(0, 1)": 3}),
        ("1,2,3\n2,4,5\n3,6\n4,7,8", {'format="adjlist"': 7, "columns=(0, 1)": 4}),
        ("1 2 3 4\n2 3 4\n3 4", {'format="adjlist"': 6}),
        ("5 2 7 1\n3 4 3 9\n2 6 1 4\n4 1 8 2", {'format="matrix"': 12, "columns=(0, 1)": 4}),
        ("0 1 0.5\n1 0 0.25\n1 2 0", {'format="matrix"': 6, "columns=(0, 1)": 3}),
    ],
)
def test_mixed_evidence_is_an_error_whose_advice_works(load, text, readings):
    with pytest.raises(InputError) as caught:
        load(text, 0.5)
    for advice, arcs in readings.items():
        assert advice in str(caught.value)
        with heard():
            assert len(load(text, 0.5, **eval(f"dict({advice})")).arcs) == arcs


@pytest.mark.parametrize(
    "rows",
    [
        [(1, 2, 3), (2, 3, 1), (3, 1, 2)],
        [(1, 2, 0.5), (2, 3, 0.25), (3, 1, 0.1)],
        [(0, 1, 1), (1, 2, 1), (2, 0, 1)],
        [(1, 2), (2, 3)],
        [(0, 1), (1, 0)],
        [(1, 2, 5), (1, 3, 2), (1, 4, 3)],
        [(1, 11, 2), (1, 12, 1), (2, 11, 3), (2, 13, 1), (3, 12, 2)],
        [(1, 2, 0.5, 100), (2, 3, 0.5, 90), (3, 4, 0.5, 300), (4, 1, 0.5, 200)],
        [("a", "b", "friend"), ("b", "c", "work"), ("c", "a", "friend")],
        [(1.5, 2.5, 3), (2.5, 3.5, 4)],
    ],
)
def test_a_short_list_of_edges_is_taken_for_nothing_else(load, rows):
    arcs = [tuple(map(str, arc)) for arc in load(table(rows), 0.5).arcs]
    assert arcs == [(str(row[0]), str(row[1])) for row in rows]


@pytest.mark.parametrize(
    "top",
    [
        "# Unweighted, undirected\n1 2",
        "# Karate club (undirected, 34 vertices)\n1 2",
        "% This graph is not directed\n1 2",
        "# weighted=no directed=False\n1 2",
        "source,target,directed\n1,2,FALSE",
        "source,target,is_undirected\n1,2,1",
        "1 2 Undirected",
        "graph [ directed 1 node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 directed 0 ] ]",
    ],
)
def test_every_way_to_say_undirected_is_heard(load, top):
    assert load(top) == Network([(1, 2)], directed=False)


def test_a_hedged_comment_and_mixed_rows_are_not_passed_over(load):
    with pytest.warns(LiveEdgeWarning, match="line 1.*directed=False"):
        assert load("# It can be taken as undirected\n1 2").directed
    mixed = load("from,to,type\n1,2,Directed\n2,3,Undirected", directed=True)
    assert mixed.arcs == ((1, 2), (2, 3), (3, 2))


def test_rows_that_pass_for_comments_are_counted(load):
    with pytest.warns(LiveEdgeWarning, match="skipped 3 rows.*line 1 "):
        assert load("#a,b\nb,c\n#1,c\nc,d\n#e,#f").arcs == (("b", "c"), ("c", "d"))


def test_p_may_be_a_function_of_the_counts(load):
    expected = pytest.approx([1 - 0.95**3, 1 - 0.95**12])
    text = "time,source,target,count\n9,a,b,3\n9,b,c,12"
    assert load(text, lambda w: 1 - 0.95**w).p.tolist() == expected
    assert load("a b 3\nb c 12", lambda w: 1 - math.pow(0.95, w)).p.tolist() == expected
    assert load("a b 3\nb c 12", lambda w: w / w.max()).p.tolist() == [0.25, 1]
    graph = nx.DiGraph([("a", "b", {"weight": 3}), ("b", "c", {"weight": 12})])
    assert Network.from_networkx(graph, lambda w: 1 - 0.95**w).p.tolist() == expected
    with heard():  # with no column of counts, each row is one contact
        assert load(table(CONTACTS), lambda w: w / 4).p.tolist() == [0.5, 0.25, 0.25, 0.25]
    two = "source,target,calls,texts\na,b,1,2"
    with pytest.raises(InputError, match=r"p=\('calls', function\)"):
        load(two, lambda w: w / 4)
    assert load(two, ("texts", lambda w: w / 4)).p.tolist() == [0.5]
    with pytest.raises(InputError, match=r"line 1.*value 6.*function"):
        load("a b 3", lambda w: 2 * w)
    with pytest.raises(InputError, match="thousands"):
        load("a;b;2,5\nb;c;1.200", lambda w: w / 2000)


def workbook(rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(list(row))
    book.save(file)
    return file.getvalue()


def random_graph(seed):
    """With no isolated vertex, and labels that are numbers with gaps, or without, or words."""
    rng = np.random.default_rng(seed)
    size = int(rng.choice([6, 9, 15, 40, 90]))
    graph = nx.gnm_random_graph(size, int(size * rng.uniform(1.5, 3)), seed, directed=True)
    graph.add_edges_from((v, (v + 1) % size) for v in [*nx.isolates(graph)])
    spellings = [lambda v: v, lambda v: v + 1, lambda v: 1100 + 7 * v + v % 3, lambda v: f"n{v}x"]
    return nx.relabel_nodes(graph, spellings[seed % 4]), rng


def layouts(graph, rng):
    """The header, if any, and the rows of each way to write `graph` as a table."""
    arcs, vertices = [*graph.edges], [*graph]
    counts, chances = rng.integers(1, 9, len(arcs)).tolist(), rng.random(len(arcs)).tolist()
    contacts = [arcs[at] for at in rng.permutation(np.arange(3 * len(arcs)) % len(arcs))]
    times = (140 + 20 * rng.integers(0, 9, len(contacts)).cumsum()).tolist()
    matrix = nx.to_numpy_array(graph, dtype=int).tolist()
    timed = [(t, *arc) for t, arc in zip(times, contacts, strict=True)]
    return {
        "edges": (None, arcs),
        "counts": (None, [(*arc, w) for arc, w in zip(arcs, counts, strict=True)]),
        "chances": (None, [(*arc, p) for arc, p in zip(arcs, chances, strict=True)]),
        "odd names": (("aa", "bb", "cc"), [(*a, w) for a, w in zip(arcs, counts, strict=True)]),
        "contacts": (None, timed),
        "named contacts": (("t", "i", "j"), timed),
        "row numbers": (("", 0, 1), [(at, *arc) for at, arc in enumerate(arcs)]),
        "neighbours": (None, [(v, *graph[v]) for v in vertices]),
        "matrix": (("", *vertices), [(v, *row) for v, row in zip(vertices, matrix, strict=True)]),
        "bare matrix": (None, matrix),
    }


@pytest.mark.parametrize("layout", layouts(*random_graph(0)))
def test_a_random_network_is_read_back_from_every_layout_or_asked_about(load, layout):
    asked = tried = 0
    for seed in range(24):
        graph, rng = random_graph(seed)
        header, rows = layouts(graph, rng)[layout]
        whole = [header, *rows] if header else rows
        files = [table(whole, ",\t;"[seed % 3]), table(whole).strip(), workbook(whole)]
        frame = pd.read_csv(
            io.StringIO(table(whole, ",")),
            **({"index_col": 0} if header and not header[0] else {}),
            **({} if header else {"names": range(max(map(len, rows)))}),
        )
        if layout == "bare matrix":
            graph = nx.convert_node_labels_to_integers(graph)
        for given in [*files[:: 1 + (layout == "row numbers")], frame]:
            tried += 1
            try:
                with heard():
                    network = (Network.from_pandas if given is frame else load)(given, 0.5)
            except InputError as error:
                assert re.search(ASKS, str(error)), (seed, given)  # noqa: PT017
                asked += 1
                continue
            assert set(network.arcs) == set(graph.edges), (seed, given)
            assert set(network.vertices) == set(graph), (seed, given)
    assert asked <= tried / 10


def test_a_long_table_is_judged_by_more_than_its_top(load):
    rng = np.random.default_rng(0)
    ends = np.unique(rng.integers(0, 50_000, (20_000, 2)), axis=0)
    ends = ends[ends[:, 0] != ends[:, 1]]
    expected, numbers = Network(ends, 0.5), rng.integers(1, 300, len(ends))
    assert load(table(np.column_stack([ends, numbers])), 0.5) == expected
    with pytest.warns(LiveEdgeWarning, match="times in column 0"):
        assert (
            load(table(np.column_stack([1000 * numbers.cumsum(), ends])), 0.5, directed=True)
            == expected
        )
    matrix = (rng.random((300, 300)) < 0.02) * (1 - np.eye(300, dtype=int))
    assert load(table(matrix)) == Network.from_scipy(matrix)
    assert Network.from_pandas(pd.DataFrame(matrix)) == Network.from_scipy(matrix)
    graph = nx.gnm_random_graph(9000, 20_000, 0, directed=True)
    assert set(load("\n".join(nx.generate_adjlist(graph))).arcs) == set(graph.edges)


def sparse_arcs(vertices, count):
    rng = random.Random(vertices)
    return [*{tuple(rng.sample(range(1, vertices), 2)): None for _ in range(count)}]


@pytest.mark.parametrize(("vertices", "count"), [(12, 15), (40, 30), (30, 100), (1000, 100)])
@pytest.mark.parametrize(
    "row",
    [
        lambda at, u, v: (at, u, v),
        lambda at, u, v: (at + 1, u, v, 0.5),
        lambda at, u, v: (3 * at // 2, u, v),
        lambda at, u, v: (20 * at, u, v),
        lambda at, u, v: (at, f"n{u}", f"n{v}"),
    ],
)
def test_a_first_column_of_times_or_row_numbers_is_no_end_in_silence(load, row, vertices, count):
    rows = [row(at, *arc) for at, arc in enumerate(sparse_arcs(vertices, count))]
    with heard() as said:
        try:
            arcs, refusal = load(table(rows), 0.5, directed=True).arcs, ""
        except InputError as error:
            arcs, refusal = (), str(error)
    assert arcs == tuple(own[1:3] for own in rows) or "columns=(1, 2)" in " ".join([refusal, *said])


@pytest.mark.parametrize(("vertices", "count"), [(40, 30), (30, 100), (1000, 100)])
@pytest.mark.parametrize(
    "rest", [lambda at: (), lambda at: (0.5,), lambda at: (at % 5 + 1,), lambda at: (7 * at + 1,)]
)
def test_the_rising_tails_of_a_sorted_list_raise_no_doubt(load, rest, vertices, count):
    arcs = tuple(sorted(sparse_arcs(vertices, count)))
    rows = [(*arc, *rest(at)) for at, arc in enumerate(arcs)]
    with heard() as said:
        assert load(table(rows), 0.5, directed=True).arcs == arcs
    assert all(text.startswith("ignored the times in column 2") for text in said)


@pytest.mark.parametrize("seed", range(10))
def test_weights_that_span_the_labels_of_an_ordered_list_raise_no_doubt(load, seed):
    rng = random.Random(seed)
    arcs = tuple(nx.cycle_graph(10).edges)
    assert load(table((*arc, rng.randint(1, 10)) for arc in arcs), 0.5, directed=True).arcs == arcs
