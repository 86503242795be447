"""The formats other than plain tables, mostly against what networkx, igraph and SciPy write."""

import contextlib
import gc
import gzip
import io
import json
import re
import sys
import warnings
import zipfile

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from liveedge import InputError, LiveEdgeError, LiveEdgeWarning, Network, TooLargeError
from liveedge.readers import source

NAMED = Network([("Zoë B", "Na", 0.5), ("Na", "007", 0.25)])
NUMBERED = Network([(1, 2, 0.5), (2, 3, 0.25)])
BANNER = "%%MatrixMarket matrix coordinate real general\n"

# Each has its two probabilities left open.
SAMPLES = {
    "edgelist": ('"Zoë B" Na {}\n"Na" 007 {}\n', NAMED),
    "csv": ("source;target;p\nZoë B;Na;{}\nNa;007;{}\n", NAMED),
    "tsv": ("Zoë B\tNa\t{}\nNa\t007\t{}\n", NAMED),
    "gephi": ("Source;Target;Type;Id;Weight\nZoë B;Na;Directed;0;{}\nNa;007;Directed;1;{}", NAMED),
    "snap": ("# Directed graph: café\n# FromNodeId\tToNodeId\tp\n1\t2\t{}\n2\t3\t{}\n", NUMBERED),
    "konect": ("% asym posweighted\n% 2 3 3\n1 2 {}\n2 3 {}\n", NUMBERED),
    "counted": ("3 2\n1 2 {}\n2 3 {}\n", NUMBERED),
    "mtx": (BANNER + "% café\n3 3 2\n1 2 {}\n2 3 {}\n", NUMBERED),
    "pajek": (
        '*Vertices 3\n1 "Zoë B" 0.1 0.2\n2 Na\n3 "007"\n*Arcs\n1 2 {}\n2 3 {} c Red\n',
        NAMED,
    ),
    "gml": (
        'Creator "x"\ngraph [\ndirected 1\nnode [ id 0 label "Zoë B" ]\nnode [ id 1 label "Na" ]\n'
        'node [ id 2 label "007" graphics [ x 1 ] ]\nedge [ source 0 target 1 p {} ]\n'
        "edge [ weight 9 p {} Target 2 Source 1 ]\n]\n",
        NAMED,
    ),
    "graphml": (
        '<graphml>\n<key id="d" for="edge" attr.name="P"/>\n<graph edgedefault="directed">\n'
        '<node id="Zoë B"/><node id="Na"/><node id="007"/>\n'
        '<edge source="Zoë B" target="Na"><data key="d">{}</data></edge>\n'
        '<edge target="007" source="Na"><data key="d">{}</data></edge>\n</graph></graphml>\n',
        NAMED,
    ),
    "gexf": (
        '<gexf xmlns="http://gexf.net/1.3" version="1.3">\n<graph defaultedgetype="directed">\n'
        '<nodes><node id="0" label="Zoë B"><viz:size value="2"/></node>\n'
        '<node id="1" label="Na"/><node id="2" label="007"/></nodes>\n<edges>\n'
        '<edge source="0" target="1" weight="{}"/>\n<edge source="1" target="2" weight="{}"/>\n'
        "</edges></graph></gexf>\n",
        NAMED,
    ),
    "json": (
        '{{"nodes": [{{"id": "Zoë B"}}, {{"id": "Na"}}, {{"id": "007"}}],\n"Links": [\n'
        '{{"source": "Zoë B", "target": "Na", "p": "{}", "note": 1}},\n'
        '{{"Target": "007", "Source": "Na", "p": "{}"}}]}}\n',
        NAMED,
    ),
}
FORMS = {
    "plain": str.encode,
    "marked": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "empty rows": lambda text: ("\n" + text.replace("\n", "\n \n\n")).encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def clean(name):
    return SAMPLES[name][0].format(0.5, 0.25)


def contents(network):
    p = [None] * len(network.arcs) if network.p is None else network.p.tolist()
    return set(network.vertices), dict(zip(network.arcs, p, strict=True)), network.directed


@pytest.mark.parametrize("name", SAMPLES)
def test_every_text_format_in_every_form(load, name):
    text, expected = SAMPLES[name]
    for form, save in FORMS.items():
        assert load(save(clean(name))) == expected, form
    assert load(clean(name).encode("cp1252"), encoding="cp1252") == expected
    assert load(text.format("0,5", "0,25")) == expected
    assert load(text.format("50%", "25%")) == expected
    with pytest.raises(InputError, match=r"(line|link) \d+.*14.*p=0.1"):
        load(text.format(14, 0.25))
    assert load(text.format(14, 0.25), 0.1) == expected.with_p(0.1)
    if expected is NAMED:
        with pytest.warns(LiveEdgeWarning, match=r"cp1252.*'Zoë'.*encoding="):
            assert load(clean(name).encode("cp1252")) == expected
    if name != "pajek":
        with warnings.catch_warnings(record=True, action="always") as said:
            assert load(text.format(1, 1)).p.tolist() == [1, 1]
        named = name in ("csv", "snap", "gml", "graphml", "json")  # as probabilities
        assert ["p=0.1" in str(each.message) for each in said] == [True] * (not named)


def test_xml_declares_its_own_encoding(load):
    declared = '<?xml version="1.0" encoding="ISO-8859-1"?>\n' + clean("graphml")
    assert load(declared.encode("latin-1")) == NAMED


WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "gexf": lambda graph: "\n".join(nx.generate_gexf(graph)),
    "json": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges")),
    "pajek": lambda graph: "\n".join(nx.generate_pajek(graph)),
}


@st.composite
def graphs(draw, alphabet):
    labels = draw(st.lists(st.text(alphabet, max_size=4), min_size=2, max_size=6, unique=True))
    labels = [f"v{label}w" for label in labels]
    graph = nx.empty_graph(labels, draw(st.sampled_from([nx.Graph, nx.DiGraph])))
    pairs = st.permutations(labels).map(lambda order: order[:2])
    for tail, head in draw(st.lists(pairs, min_size=1, max_size=8)):
        graph.add_edge(tail, head, weight=draw(st.floats(0, 0.99)))
    return graph


@pytest.mark.parametrize("name", WRITERS)
@given(data=st.data())
def test_what_networkx_writes_is_read_back(load, name, data):
    graph = data.draw(graphs("a é[#*&<," + ("" if name == "pajek" else "\"'\\")))
    assert contents(load(WRITERS[name](graph))) == contents(Network.from_networkx(graph, "weight"))


@given(graphs("aé"))
def test_the_edge_lists_of_networkx_hold_dictionaries(load, graph):
    nx.set_edge_attributes(graph, "it's {1: 2}", "note")
    network = load("\n".join(nx.generate_edgelist(graph)), directed=graph.is_directed())
    assert contents(network)[1:] == contents(Network.from_networkx(graph, "weight"))[1:]


@pytest.mark.parametrize("format", ["gml", "graphml", "pajek"])
def test_what_igraph_writes_is_read_back(load, tmp_path, format):
    graph = Network([(0, 1), (1, 2)], vertices=range(4), directed=False).to_igraph()
    del graph.vs["name"]
    graph.es["weight"] = [0.5, 0.25]
    graph.write(str(tmp_path / "graph"), format)
    network = load((tmp_path / "graph").read_bytes())
    assert (len(network.vertices), network.directed) == (4, False)
    assert network.p.tolist() == [0.5, 0.5, 0.25, 0.25]


@pytest.mark.parametrize("dense", [False, True])
@given(seed=st.integers(0, 999), symmetric=st.booleans())
def test_what_scipy_writes_is_read_back(load, dense, seed, symmetric):
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 9, (5, 5)) / 8 * (rng.random((5, 5)) < 0.4) * (1 - np.eye(5))
    matrix[1, 0] = 0.5
    matrix = np.tril(matrix) + np.tril(matrix).T if symmetric else matrix
    file, symmetry = io.BytesIO(), "symmetric" if symmetric else "general"
    scipy.io.mmwrite(file, matrix if dense else scipy.sparse.coo_array(matrix), symmetry=symmetry)
    arcs = {(i + 1, j + 1): matrix[i, j] for i, j in np.argwhere(matrix).tolist()}
    assert contents(load(file.getvalue())) == ({1, 2, 3, 4, 5}, arcs, not symmetric)


@pytest.mark.parametrize(
    "text",
    [
        "% bip unweighted\n1 1\n1 2\n",
        "% bip unweighted\n1 1 1 1262304000\n1 2 1 1262304001\n",
        BANNER.replace("real", "pattern") + "1 2 2\n1 1\n1 2\n",
    ],
)
def test_two_sides_that_both_count_from_one_stay_apart(load, text):
    assert load(text) == Network([("L1", "R1"), ("L1", "R2")], directed=False)


def test_a_matrix_without_its_size_line_says_so(load):
    with pytest.warns(LiveEdgeWarning, match="size line"):
        assert load(BANNER + "1 2 0.5\n2 3 0.25") == NUMBERED


@pytest.mark.parametrize(
    ("body", "arcs"),
    [
        ("*Arcslist\n1 2 3", {(1, 2), (1, 3)}),
        ("*matrix\n0 1 0\n0 0 1\n0 0 0", {(1, 2), (2, 3)}),
        ("*Arcs\n1 2\n*Edges\n2 3", {(1, 2), (2, 3), (3, 2)}),
    ],
)
def test_the_sections_of_pajek(load, body, arcs):
    assert contents(load(f"*Vertices 3\n{body}")) == ({1, 2, 3}, dict.fromkeys(arcs), True)


def test_part_picks_one_of_several_networks(load):
    text = "*Network a\n*Vertices 2\n*Arcs\n1 2\n*Network b c\n*Vertices 2\n*Arcs\n2 1\n"
    with pytest.raises(InputError, match=r"part=.*'a', 'b c'"):
        load(text)
    assert load(text, part="b c").arcs == ((2, 1),)


def test_labels_picks_an_attribute_and_repeated_labels_merge_nothing(load):
    text = clean("gml").replace('"007"', '"Na"')
    with pytest.warns(LiveEdgeWarning, match=r"line 6.*repeats the label 'Na'"):
        assert load(text).vertices == (0, 1, 2)
    assert load(text, labels="id").vertices == (0, 1, 2)
    with pytest.raises(InputError, match=r'line 6.*labels="id"'):
        load(text, labels="label")


def test_json_links_may_give_positions_and_labels_keep_their_types(load):
    links = [{"source": 1, "target": 0}]
    assert load(json.dumps({"nodes": [{"name": "a"}, {"name": "b"}], "links": links})).arcs == (
        ("b", "a"),
    )
    assert load('[[1, "1"], ["1", [0, 1]]]').arcs == ((1, "1"), ("1", (0, 1)))


@pytest.mark.parametrize("format", ["gml", "graphml"])
def test_igraph_keeps_its_labels_in_name(load, tmp_path, format):
    network = Network([("Ann", "Bob"), ("Bob", "Cy")])
    network.to_igraph().write(str(tmp_path / "graph"), format)
    assert load((tmp_path / "graph").read_bytes()) == network


def test_pajek_has_relations_and_entities(load):
    top = '*Vertices 3\n1 "M&#252;ller"\n2 b\n3 c\n'
    sections = top + '*Arcs :1 "likes"\n1 2\n*Arcs :2 "avoids"\n2 3\n'
    prefixes = top + '*Arcs :1 "likes"\n*Arcs :2 "avoids"\n*Arcs\n1: 1 2\n2:2 3\n'
    for text in (sections, prefixes):
        with pytest.warns(LiveEdgeWarning, match="'likes', 'avoids'.*part="):
            assert len(load(text).arcs) == 2
        assert load(text, part="likes").arcs == (("Müller", "b"),)
        assert load(text, part="2").arcs == (("b", "c"),)
    with pytest.raises(InputError, match="relation with part="):
        load(sections, part="hates")


def test_gexf_has_defaults_attributes_and_times(load):
    text = """<gexf><graph mode="dynamic"><attributes class="edge">
        <attribute id="0" title="trust"><default>0.1</default></attribute></attributes>
        <nodes><node id="a"><nodes><node id="b"/></nodes></node><node id="c"/></nodes><edges>
        <edge source="a" target="b" weight="0.5" start="1"/>
        <edge source="b" target="c"><attvalues><attvalue for="0" value="0.2"/></attvalues></edge>
        </edges></graph></gexf>"""
    for p, expected in ((None, [0.5, 1]), ("trust", [0.1, 0.2])):
        with pytest.warns(LiveEdgeWarning, match="ignored the times, from line 4"):
            assert load(text, p) == Network([("a", "b"), ("b", "c")], expected, directed=False)


def gexf(*edges, usual="undirected"):
    listed = "".join(f"\n<edge source='{u}' target='{v}' {rest}/>" for u, v, rest in edges)
    return f"<gexf><graph defaultedgetype='{usual}'><edges>{listed}</edges></graph></gexf>"


@pytest.mark.parametrize(
    "text",
    [
        gexf((2, 1, "type='mutual' weight='0.5'"), usual="directed"),
        gexf((2, 1, "weight='0.5'"), usual="Mutual"),
        BANNER.replace("general", "symmetric") + "2 2 1\n2 1 0.5",
        BANNER.replace("general", "symmetric") + "2 2 2\n2 1 0.5\n1 2 0.5",
        "%%MatrixMarket matrix array real symmetric\n2 2\n0\n0.5\n0",
    ],
)
@pytest.mark.parametrize("directed", [None, True, False])
def test_what_a_format_defines_as_two_arcs_runs_both_ways(load, text, directed):
    arcs = {(1, 2): 0.5, (2, 1): 0.5}
    assert contents(load(text, directed=directed)) == ({1, 2}, arcs, bool(directed))


@pytest.mark.parametrize("second", ["ab", "ba"])
def test_gexf_edges_of_two_kinds_are_parallel(load, second):
    text = gexf(("a", "b", "kind='friend'"), (*second, "kind='work'"))
    with pytest.warns(LiveEdgeWarning, match=r"line 3.*kind 'work'.*repeats="):
        assert load(text, 0.5).p.tolist() == [0.5, 0.5]
    assert load(text, 0.5, repeats="independent").p.tolist() == [0.75, 0.75]
    with pytest.raises(InputError, match=r"kind 'work'.*repeats="):
        load(text.replace("kind", "weight='0.5' kind"))


@pytest.mark.parametrize(
    "note",
    [
        "*Description Zachary's club\n*Date 12.3.2004\n",
        '*DESCRIPTION: "Calls" of a week\nby 3 people\n',
        "*Date\n2004 03 12\n*Author A. N. Other\n",
        "*Network calls\n*Description 'tis small\n*Source a survey\n",
        '*Description "never closed\n',
    ],
)
def test_the_notes_of_a_pajek_file_are_skipped(load, note):
    assert load(note + clean("pajek")) == NAMED


def test_a_pajek_note_hides_no_rows(load):
    assert load(clean("pajek").replace("*Arcs", "*Date 2004\n*Arcs") + "*Description\nA") == NAMED
    for text in (clean("pajek") + "*Date 2004\n3 1", clean("pajek").replace("Vertices", "Vertics")):
        with pytest.raises(InputError, match="is no section"):
            load(text)


def test_json_links_give_positions_where_they_cannot_give_ids(load):
    def arcs(ids, *links):
        return load(json.dumps({"nodes": [{"id": id} for id in ids], "links": links})).arcs

    assert arcs([10, 20, 30], [0, 1], [1, 2]) == ((10, 20), (20, 30))
    assert arcs([2, 0, 1], [0, 1], [1, 2]) == ((0, 1), (1, 2))
    with pytest.warns(LiveEdgeWarning, match="positions"):
        assert arcs([1, 2, 3], [0, 1], [1, 2]) == ((1, 2), (2, 3))
    for link in ([0, 3], [-1, 0], [0, 20]):
        with pytest.raises(InputError, match="link 0: no vertex has the id"):
            arcs([10, 20, 30], link)
    with pytest.raises(InputError, match='node 2 has no "id"'):
        load(json.dumps({"nodes": [{"id": 1}, {"id": 2}, {}], "links": [[1, 2]]}))


def test_parallel_edges_count_whichever_way_they_are_written(load):
    edges = "edge [ source 0 target 1 p 0.5 ] edge [ source 1 target 0 p 0.5 ]"
    gml = f"graph [ multigraph 1 node [ id 0 ] node [ id 1 ] {edges} ]"
    for text in (gml, "# undirected\nX,Y,0.5\nY,X,0.5"):
        assert load(text, repeats="independent").p.tolist() == [0.75, 0.75]
    with pytest.raises(InputError, match="repeats="):
        load(gml)


def test_a_stored_zero_is_an_arc_only_as_a_probability(load):
    text = BANNER + "3 3 2\n1 2 0\n2 3 0.25"
    assert (load(text).p.tolist(), load(text, 0.5).arcs) == ([0, 0.25], ((2, 3),))
    matrix = scipy.sparse.coo_array(([0.0, 7.0], ([0, 1], [1, 2])), shape=(3, 3))
    assert Network.from_scipy(matrix, 0.5).arcs == ((1, 2),)


def test_millions_of_empty_rows_and_columns_are_left_out(load):
    with pytest.warns(LiveEdgeWarning, match="left out the 8,999,998"):
        assert load(BANNER + "4000000 5000000 1\n1 1 0.5").vertices == ("L1", "R1")


@pytest.mark.parametrize(("value", "shown"), [(0.25, "0%"), (25, '0"%"'), (25, "General")])
def test_a_percentage_in_a_workbook_is_what_it_shows(load, value, shown):
    made, file = openpyxl.Workbook(), io.BytesIO()
    made.active.append(["from", "to", "Probability (%)"])
    made.active.append(["a", "b", value])
    made.active["C2"].number_format = shown
    made.save(file)
    assert load(file.getvalue()).p.tolist() == [0.25]


def test_a_failed_formula_is_no_label(load):
    rows = [["from", "to", "note"], ["a", "b", "#REF!"], ["b", "#N/A", ""]]
    for content in (book(one=rows), "\n".join(map(",".join, rows))):
        with pytest.raises(InputError, match=r"cell B3.*#N/A"):
            load(content)


def book(**sheets):
    made, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = made.create_sheet(title)
        for row in rows:
            sheet.append(row)
    made.save(file)
    return file.getvalue()


def test_a_workbook_keeps_na_as_a_label_in_the_way_that_its_warning_says(load):
    with pytest.warns(LiveEdgeWarning, match="write it in quotes, as 'NA'"):
        assert load(book(one=[["from", "to"], ["NA", "a"], ["a", "b"]])).arcs == (("a", "b"),)
    arcs = (("NA", "a"), ("a", "b"))
    assert load(book(one=[["from", "to"], ["'NA'", "a"], ["a", "b"]])).arcs == arcs
    # Typed into a spreadsheet, the first quote becomes a style.
    typed = openpyxl.load_workbook(io.BytesIO(book(one=[["from", "to"], ["NA'", "a"], ["a", "b"]])))
    typed["one"]["A2"].quotePrefix = True
    typed.save(file := io.BytesIO())
    assert load(file.getvalue()).arcs == arcs


@pytest.mark.parametrize("text", ["a b", "graph ["])
def test_reading_leaves_the_garbage_collector_as_it_was(load, text):
    for switch, is_enabled in ((gc.disable, False), (gc.enable, True)):
        switch()
        with contextlib.suppress(InputError):
            load(text)
        assert gc.isenabled() == is_enabled


def test_a_workbook_reads_as_a_table_does(load):
    rows = [["Survey"], [], ["P", "To", "From"], [0.5, "Na", "Zoë B"], ["25%", "007", "Na"]]
    assert load(book(one=rows)) == NAMED
    assert load(gzip.compress(book(Nodes=[["id"], [1]], Edges=rows))) == NAMED
    two = book(one=rows, two=[[1, 2.0, 0.5], [2, 3, 0.25]])
    with pytest.raises(InputError, match=r"part=.*'one', 'two'"):
        load(two)
    assert load(two, part="two") == NUMBERED
    with pytest.raises(InputError, match="not a whole xlsx"):
        load(two[:-99])


@pytest.mark.parametrize(
    ("rows", "cell"),
    [
        ([["", "a", "b"], ["a", 0, "=1/2"], ["b", 0.5, 0]], "C2"),
        ([["from", "to", "p"], ["a", "b", "=1/2"]], "C2"),
        ([["from", "to"], ["a", "b"], [], ["=B2", '="c"']], "A4"),
        ([["=1", "=2"]], "A1"),
    ],
)
def test_a_formula_that_was_never_calculated_is_named(load, rows, cell):
    with pytest.raises(InputError, match=f"cell {cell} holds a formula"):
        load(book(one=rows))
    assert load(book(one=rows, edges=[[1, 2, 0.5], [2, 3, 0.25]])) == NUMBERED


def test_a_formula_gives_its_saved_value_unless_that_only_stands_in(load):
    def calculated(value, stale):
        file, rows = io.BytesIO(), [[1, 2, 0.5, '=""'], [], [2, 3, "=1/4"]]
        with zipfile.ZipFile(io.BytesIO(book(one=rows))) as old, zipfile.ZipFile(file, "w") as new:
            for name in old.namelist():
                xml = re.sub(
                    r"(1/4</f>)<v ?(/>|></v>)", rf"\1<v>{value}</v>", old.read(name).decode()
                )
                xml = xml.replace('r="D1"', 'r="D1" t="str"')
                new.writestr(name, xml if stale else xml.replace('fullCalcOnLoad="1"', ""))
        return file.getvalue()

    assert load(calculated(0.25, stale=True)) == NUMBERED
    assert load(calculated(0, stale=False)).p.tolist() == [0.5, 0]
    with pytest.raises(InputError, match="cell C3 holds a formula"):
        load(calculated(0, stale=True))  # as XlsxWriter saves any formula


def test_a_missing_parser_names_its_install_command(load, monkeypatch):
    data = book(one=[[1, 2]])
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(LiveEdgeError, match=r"pip install.*\[xlsx\]"):
        load(data)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BANNER + "3 3 3\n1 2 0.5\n2 3 0.5", "line 2 counts 3 entries.*cut short"),
        (BANNER + "3 3 1\n1 4 0.5", "line 3.*is outside"),
        (BANNER + "3 3 1\na b 0.5", "line 3.*is not a row and a column"),
        ("*Vertices 2\n*Arcs\n1 3", "line 3: no vertex has the id"),
        ("*Vertices 99999999999\n", "line 1: over"),
        ("*Vertices 2\n*Arks\n1 2", "line 2.*no section"),
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", "line 2: a second vertex"),
        ("graph [ node [ id 1 ]\nedge [ source 1 ", "line 2.*never closed"),
        ("graph [" + " a [" * 10**5, "nested deeper"),
        ("<graphml><graph>\n<edge source='a'/></graph></graphml>", "line 2.*target"),
        ("<graphml><graph>\n<node id='a'>", "line 2 is not valid XML"),
        ("<graphml>" + "<a>" * 10**5, "nested deeper"),
        ('{"links": [\n{"source": 1,}]}', "line 2 is not valid JSON"),
        ('{"links": [{"source": 1}]}', "link 0.*target"),
        ('{"a":' * 10**5, "nested too deeply"),
    ],
    ids=lambda value: value[:40],
)
def test_a_broken_file_is_refused_with_the_place_and_cause(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def with_sheet(change):
    file = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(book(one=[[1, 2]]))) as old,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet2" in name else old.read(name))
    return file.getvalue()


def test_xml_neither_expands_nor_reads_another_file(load, tmp_path):
    (tmp_path / "other").write_text("private")
    for entity in ('"many"', f'SYSTEM "{(tmp_path / "other").as_uri()}"'):
        doctype = f"<!DOCTYPE x [<!ENTITY e {entity}>]>"
        graph = doctype + '<graphml><graph><node id="a">&e;</node></graph></graphml>'
        sheets = (
            with_sheet(lambda xml, top=space + doctype: top.encode() + xml)
            for space in ("", " " * 99)
        )
        for content in (graph, graph.replace("graphml", "gexf"), *sheets):
            with pytest.raises(InputError, match="XML entity"):
                load(content)


def test_workbooks_and_documents_have_limits_on_size(load, monkeypatch):
    monkeypatch.setattr(source, "FREE_EXPANSION_BYTES", 0)
    with pytest.raises(TooLargeError, match="unpacks to over"):
        load(with_sheet(lambda xml: xml + b" " * 10**7))
    monkeypatch.setattr(source, "MOST_DOCUMENT_BYTES", 50)
    for name in ("pajek", "gml", "graphml", "gexf", "json"):
        with pytest.raises(TooLargeError, match="save its edges as CSV"):
            load(clean(name))


scraps = st.sampled_from([*'0129-.,;:"[]{}<>/=*%# \n²', "", "1e999", "null", "9" * 30, "9" * 5000])


@pytest.mark.parametrize("name", ["konect", "mtx", "pajek", "gml", "graphml", "gexf", "json"])
@given(changes=st.lists(st.tuples(st.integers(0, 400), st.integers(0, 6), scraps), max_size=6))
def test_a_mangled_file_gives_a_network_or_an_input_error(load, name, changes):
    text = clean(name)
    for place, length, scrap in changes:
        at = place % (len(text) + 1)
        text = text[:at] + scrap + text[at + length :]
        with warnings.catch_warnings(action="ignore", category=LiveEdgeWarning):
            try:
                network = load(text)
            except InputError:
                continue
        assert network.p is None or ((network.p >= 0) & (network.p <= 1)).all()
