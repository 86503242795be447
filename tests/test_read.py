import csv
import gzip
import io
import re
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveedge import InputError, LiveEdgeWarning, Network, TooLargeError, read
from liveedge.readers import source

NAMED = Network([("Zoë", "Na", 0.5), ("Na", "007", 0.25)])
NUMBERED = Network([(1, 2, 0.5), (2, 3, 0.25)])
RING = "".join(f"{i} {i % 12 + 1}\n{i} {(i + 1) % 12 + 1}\n" for i in range(1, 13))


@pytest.mark.parametrize(
    "text",
    [
        "Zoë Na 0.5\nNa 007 0.25",
        "  Zoë \t Na   0,5 # why\r\n\r\n% aside\rNa 007 25%\n\x1a",
        "Zoë\t\tNa\t0.5\nNa\t007\t0.25\n",
        "Zoë Na\t0.5\nNa 007\t0.25\n",
        "Zoë,\tNa,\t0.5\nNa,\t007,\t0.25\n",
        "Zoë|Na|.5\nNa|007|2.5e-1\n",
        "'Zoë' 'Na' 0.5\n'Na' '007' 0.25\n",
        "Zoë;Na;0,5\nNa\xa0;007;25 %\n",
        "u v p\nZoë Na 0.5\nNa 007 0.25\n",
        "Links from one to another\nsource target weight\nZoë Na 0.5\nNa 007 0.25\n",
        'Survey of 2020,,\n,,\n"Source","Target","P"\n"Zoë","Na","0,5"\n,,\n"Na","007","0,25"\n',
        "sep=;\nfrom;to;probability (%)\nZoë;Na;50\nNa;007;25\n",
        'WEIGHT,note,Target,SOURCE\n0.5,"two\nlines",Na,Zoë\n0.25,,007,Na\n',
        "source,target,weight,prob\nZoë,Na,7,0.5\nNa,007,9,0.25\n",
        ",who,whom,weight\n0,Zoë,Na,0.5\n1,Na,007,0.25\n",
        "from,to,p\nZoë,Na,0.5\n\ufefffrom,to,p\nNa,007,0.25\n",
        "# target source p\nNa Zoë 0.5\n007 Na 0.25\n",
        "3 2\nZoë Na 0.5\nNa 007 0.25\n",
    ],
)
def test_a_file_as_people_save_it_gives_the_clean_network(load, text):
    assert load(text) == NAMED


@pytest.mark.parametrize(
    "top", ["", "3 2\n", "A study of three friends\n", "u v p\n", "node_1 node_2 w\n", "% asym\n"]
)
def test_what_comes_before_the_edges_is_no_edge(load, top):
    assert load(top + "1 2 0.5\n2 3 0.25\n") == NUMBERED


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be"])
def test_unicode_needs_no_option(load, encoding, mark, pack):
    assert load(pack(f"{mark}from\tto\tp\nZoë\tNa\t0.5\nNa\t007\t.25".encode(encoding))) == NAMED


@pytest.mark.parametrize(
    ("text", "arcs"),
    [
        ("1 4000000000 0.5", [(1, 4_000_000_000)]),
        (f"-1 {10**30}", [(-1, 10**30)]),
        ("7 007", [("7", "007")]),
        ("a 1\n1 2", [("a", "1"), ("1", "2")]),
        ("x#1 x#2 0.5", [("x#1", "x#2")]),
        ("u v\nv w", [("u", "v"), ("v", "w")]),
        ("a b\nc d", [("a", "b"), ("c", "d")]),
        ("node1 node2 0.5\nnode3 node4 1", [("node1", "node2"), ("node3", "node4")]),
        ("node1 node2\nnode2 node3", [("node1", "node2"), ("node2", "node3")]),
        ("source target 0.5", [("source", "target")]),
        ("1 2 1\n2 3 0", [(1, 2), (2, 3)]),
        ("1 2\n2 3\n3 1", [(1, 2), (2, 3), (3, 1)]),
        ("1 2 {}\n2 3 {}", [(1, 2), (2, 3)]),
        ("New York\tRoom 1\nRoom 1\tRoom 2", [("New York", "Room 1"), ("Room 1", "Room 2")]),
        ("Doe, J;Roe, A", [("Doe, J", "Roe, A")]),
        ("(0,1) (0,2)", [("(0,1)", "(0,2)")]),
    ],
)
def test_labels_stay_what_they_are(load, text, arcs):
    assert list(load(text).arcs) == arcs


@pytest.mark.parametrize(
    ("text", "directed"),
    [
        ("1 2", True),
        ("# undirected\n1 2", False),
        ("# Undirected graph: x.txt\n# FromNodeId\tToNodeId\n1\t2", False),
        ("# directed: false\n1 2", False),
        ("% sym unweighted\n1 2", False),
        ("# made from an undirected graph\n1 2", True),
        ("Source,Target,Type\n1,2,Undirected", False),
    ],
)
def test_direction_comes_from_the_argument_and_then_the_file(load, text, directed):
    assert load(text) == Network([(1, 2)], directed=directed)
    assert load(text, directed=not directed).directed != directed


def test_p_replaces_names_or_overrides_a_column(load):
    text = "source,target,count,Trust\n1,2,14,0.5\n2,3,3,0.25\n"
    with pytest.raises(InputError, match=r"net.txt: line 2: arc \(1, 2\).*14.*p=0.1"):
        load(text)
    assert load(text, 0.1).p.tolist() == [0.1, 0.1]
    assert load(text, "trust") == NUMBERED
    assert load("1 2 0.5\n2 3 0.9", {(2, 3): 0.25}) == NUMBERED
    assert load("source,target,note,weight\n1,2,met at work,").p is None
    assert load(RING, "trivalency", rng=1) == load(RING).with_p("trivalency", rng=1)


def test_repeats_in_a_file_follow_the_rules_of_networks(load):
    text = "1 2 0.5\n\n# again\n1 2 0.5\n"
    with pytest.raises(InputError, match=r"line 4: arc \(1, 2\).*repeats="):
        load(text)
    assert load(text, repeats="independent").p.tolist() == [0.75]
    with pytest.warns(LiveEdgeWarning, match="1 repeated arc"):
        assert load(text, 0.1).p.tolist() == [0.1]


@pytest.mark.parametrize("counts", ["12 24", "12 12 24", "24 12 12"])
def test_a_size_line_is_no_edge(load, counts):
    assert load(f"{counts}\n{RING}") == load(RING)
    weighted = RING.replace("\n", " 1\n")
    assert load(f"{counts}\n{weighted}", 0.5) == load(weighted, 0.5)


def test_a_size_line_brings_the_vertices_that_have_no_edge(load):
    assert load("4 1\n2 0 0.5").vertices == (2, 0, 1, 3)
    assert load("4 1\n2 4 0.5").vertices == (2, 4, 1, 3)
    with pytest.warns(LiveEdgeWarning, match="left out the 2"):
        assert load("4 1\n1 2 0.5").vertices == (1, 2)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("3 2\n1 2\n2 3", 2),
        ("12 25\n" + RING, 24),
        ("Figure 1\n" + RING, 24),
        ("Person,Friend\nAnn,Bob\nBob,Cy", 2),
        ("source,target\nsource,a", 1),
    ],
)
@pytest.mark.filterwarnings("ignore:.*(no plain integer|names do not say)")
def test_a_doubtful_first_row_is_left_to_the_caller(load, text, edges):
    with pytest.raises(InputError, match=r"line 1.*header=False.*header=True"):
        load(text)
    assert len(load(text, header=True).arcs) == edges
    assert len(load(text, header=False).arcs) == edges + 1


def test_lesser_doubts_are_warnings(load):
    with pytest.warns(LiveEdgeWarning, match="line 1.*header=True"):
        assert len(load("Chef,Gast\nAnn,Bob\nBob,Cy").arcs) == 3
    with pytest.warns(LiveEdgeWarning, match="line 3 as a comment"):
        assert load('from,to\n"#a",#b\n#b,#c').arcs == (("#a", "#b"),)


@pytest.mark.parametrize(
    "pair", [("Bob", "BOB"), ("Zoë", "Zoe\u0308"), ("A B", "A\xa0B"), ("1", "1.0")]
)
def test_labels_that_look_alike_stay_apart_with_a_warning(load, pair):
    with pytest.warns(LiveEdgeWarning, match="line 3.*separate vertices"):
        assert load("from,to\nx,{}\n{},y".format(*pair)).vertices == ("x", *pair, "y")


def test_a_word_among_numbers_is_a_label_with_a_warning(load):
    with pytest.warns(LiveEdgeWarning, match="line 25.*'x'.*every label is a string"):
        assert load(RING + "x 1").arcs[-1] == ("x", "1")


def test_a_spreadsheet_error_does_not_pass_for_a_comment(load):
    with pytest.warns(LiveEdgeWarning, match="line 2 as a comment"):
        assert load("from,to\n#N/A,2\n2,3").arcs == ((2, 3),)


def test_a_title_can_be_the_header(load):
    assert load("Our friends\nZoë,Na,0.5\nNa,007,0.25", header=True) == NAMED


def test_columns_settle_which_are_the_ends(load):
    text = "Trade,,\nyear,importer,exporter\n2020,b,a\n"
    assert load(text, 0.1, columns=("exporter", "importer")).arcs == (("a", "b"),)
    assert load("a -> b", columns=(0, 2)).arcs == (("a", "b"),)


def test_a_format_settles_the_separator(load):
    assert load("a,1 b,2", format="edgelist").arcs == (("a,1", "b,2"),)
    assert load("a b 0,5", format="csv").arcs == (("a b 0", "5"),)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "no edges"),
        ("source,target\n", {}, "no edges"),
        ("from,to\n#1,#2\n#2,#3", {}, "line 2 starts as a comment.*quotes"),
        ("#1 #2\n#2 #3", {}, "line 1 starts as a comment.*quotes"),
        ("case_id,onset,infected_by\n", {}, "no edges"),
        (",a,b,c\n", {}, "no edges"),
        ("a b\nb c\nc", {}, "line 3.*1 column"),
        ("a b\nNew York a\nb c", {"p": 0.1}, "line 2.*quotes"),
        ("New York Boston\na b\nb c", {"p": 0.1}, "line 1.*quotes"),
        ("1 2 3 4\n2 3 4\n3 4", {"p": 0.1}, "line 1.*4 columns"),
        ("a,b,0.5\nb,c,0,25\nc,d,0.5", {}, "line 2.*4 columns"),
        ('a,b\nb,"c\nc,d', {}, "line 2.*not closed"),
        ("a b 0.5\nb c", {}, r"line 2: arc \('b', 'c'\) has no probability"),
        ("a b nan", {}, r"line 1: arc \('a', 'b'\) has no probability"),
        ("a b NA\nc d 0.5", {}, 'line 1: "NA" is not a number'),
        ("a b high\nb c 0.5", {}, 'line 1: "high" is not a number'),
        ("a,b,0,5\nb,c,0,25", {}, "line 1.*decimal comma"),
        ("from,to,p\na,b,0,5", {}, "line 2.*4 columns"),
        ("a,b,x;y", {"p": 0.1}, "line 1 can be split"),
        ("9 7\n1 2 0.5\n2 3 0.5", {}, "line 1.*2 follow"),
        ("1 2\nsource target\n2 3", {}, "line 2 looks like a header"),
        ("# directed\n# undirected\n1 2", {}, "line 1 says directed.*line 2"),
        ("from,to,type\n1,2,Directed\n2,3,Undirected", {}, "line 2 says directed.*line 3"),
        ("Target,Type,Id,Weight\na,Directed,0,0.5", {}, "columns="),
        ("year,a,b\n2020,1,2", {}, "columns="),
        ("from,to,p,prob\n1,2,0,1", {}, "name one in p"),
        ("from,to,p\n1,2,1", {"p": "q"}, "'from', 'to', 'p', not 'q'"),
        ("1 2 1", {"p": "q"}, "no header"),
        ("a -> b", {"p": 0.1}, r"columns=\(0, 2\)"),
        ("(0, 1) (0, 2) {}", {"p": 0.1}, "brackets"),
        ("1 2", {"columns": (0, 2)}, "0 to 1"),
        ("1 2", {"columns": (0, 0)}, "different"),
        ("1 2", {"columns": "ab"}, "columns must be"),
        ("1 2", {"format": "dot"}, "format must be"),
        ("1 2", {"header": "yes"}, "header must be"),
        ("1 2", {"encoding": "klingon"}, "encoding must be"),
        ("1 2\n2 é", {"encoding": "ascii"}, "line 2 is not valid ascii"),
        (bytes(64), {}, "NUL"),
        (gzip.compress(b"1 2\n" * 99, mtime=0)[:-9], {}, "cut short"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused_with_the_cause(load, text, options, message):
    with pytest.raises(InputError, match=message):
        load(text, **options)


OTHER_FORMATS = {
    "DOT": "digraph G {\na -> b\n}",
    "multi-line adjacency list": "#\n# GMT Mon\n#\n0 1\n1 {}\n1 0\n",
    "Zstandard": b"\x28\xb5\x2f\xfd\x00",
}


@pytest.mark.parametrize("name", OTHER_FORMATS)
def test_another_format_is_refused_by_name(load, name):
    with pytest.raises(InputError, match=name):
        load(OTHER_FORMATS[name], 0.1)


def test_a_path_that_is_no_file_is_an_input_error(tmp_path):
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match=re.escape(f"{path}: cannot be read")):
            read(path)


def test_the_limits_hold(load, monkeypatch):
    with pytest.raises(InputError, match="line 2 is longer"):
        load("a b\nb " + "c" * 1_000_000)
    monkeypatch.setattr(source, "FREE_EXPANSION_BYTES", 0)
    with pytest.raises(TooLargeError, match="unpack it first"):
        load(gzip.compress(b"\n" * 1_000_000))


labels = st.text("ab1 é,;\t|\"'#%", min_size=1, max_size=5).filter(lambda x: x == x.strip())


@given(
    st.dictionaries(st.tuples(labels, labels), st.floats(0, 1), min_size=1, max_size=8),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.permutations(["source", "target", "p", "note"]),
)
def test_what_the_csv_module_writes_is_read_back(load, edges, separator, line_end, order):
    edges = {(f"{u}x", f"{v}y"): p for (u, v), p in edges.items()}
    text = io.StringIO()
    writer = csv.DictWriter(
        text, order, delimiter=separator, lineterminator=line_end, quoting=csv.QUOTE_NONNUMERIC
    )
    writer.writeheader()
    writer.writerows({"source": u, "target": v, "p": p, "note": u} for (u, v), p in edges.items())
    assert load(text.getvalue()) == Network(edges)


pieces = st.sampled_from([*"012ab \t,;\"'#%(\n\n\n\r²", "0.5", "from", "to", "p", "1 2\n", "3 2 "])


@given(st.lists(st.lists(pieces, max_size=14).map("".join), max_size=10), st.booleans() | st.none())
def test_any_text_gives_a_network_or_an_input_error(load, texts, header):
    for text in texts:
        with warnings.catch_warnings(action="ignore", category=LiveEdgeWarning):
            try:
                network = load(text, header=header)
            except InputError:
                continue
        assert all(u != v for u, v in network.arcs)


@pytest.mark.filterwarnings("ignore::liveedge.LiveEdgeWarning")
@pytest.mark.parametrize("folder", ["files", "networks"])
def test_real_files_give_their_listed_counts(data, folder):
    table = (data / folder / "README.md").read_text()
    rows = re.findall(r"^\| (.+?) \| ([\d, ]+) \| ([\d, ]+) \|", table, re.MULTILINE)
    assert len(rows) >= 20
    for names, *counts in rows:
        columns = (cell.split(", ") for cell in (re.sub(r" \(.*", "", names), *counts))
        for name, vertices, arcs in zip(*columns, strict=True):
            path = data / folder / (name if "." in name else f"{name}.edges")
            options = {"directed": False} if re.search("undirected|contacts", name) else {}
            network = read(path, 0.1, **options)
            assert (f"{len(network.vertices):,}", f"{len(network.arcs):,}") == (vertices, arcs)
