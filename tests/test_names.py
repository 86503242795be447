"""What the names of columns and attributes mean, and that every guess is said aloud."""

import io
import json
import re
import warnings
from pathlib import Path

import igraph
import networkx as nx
import pandas as pd
import pytest

import liveedge as le
from commands import answer
from liveedge import InputError, LiveEdgeWarning, Network
from liveedge.network.table import names


@pytest.fixture(params=[",", ";", "\t", "xlsx", "parquet", "frame"])
def table(request, load):
    """Reads comma-separated text after turning it into each kind of table."""

    def table(text, *args, **options):
        if request.param in ",;\t":
            return load(text.replace(",", request.param), *args, **options)
        frame, file = pd.read_csv(io.StringIO(text)), io.BytesIO()
        if request.param == "frame":
            return Network.from_pandas(frame, *args, **options)
        if request.param == "xlsx":
            frame = pd.read_csv(io.StringIO(text), keep_default_na=False)
        getattr(frame, "to_excel" if request.param == "xlsx" else "to_parquet")(file, index=False)
        return load(file.getvalue(), *args, **options)

    return table


@pytest.fixture(params=["gml", "graphml", "gexf", "json", "networkx", "igraph"])
def convert(request, load):
    def convert(graph, *args, **options):
        if request.param == "networkx":
            return Network.from_networkx(graph, *args, **options)
        if request.param == "igraph":
            converted = igraph.Graph.from_networkx(graph, vertex_attr_hashable="name")
            return Network.from_igraph(converted, *args, **options)
        if request.param == "json":
            return load(json.dumps(nx.node_link_data(graph)), *args, **options)
        return load("\n".join(getattr(nx, f"generate_{request.param}")(graph)), *args, **options)

    return convert


def chain(name, **others):
    return nx.DiGraph([("s", "a", {name: 0.01, **others}), ("a", "t", {name: 0.02, **others})])


def quietly(call, *args, **options):
    with warnings.catch_warnings(action="ignore", category=LiveEdgeWarning):
        return call(*args, **options)


FAILING = (
    "p_fail|P_Fail|pfail|FailProb|failure probability|prob_failure|P(failure)|q|unavail|p_down|"
    "unavailability|Unreliability|outage_prob|p_no_transmission|Ausfallwahrscheinlichkeit"
)
WORKING = "reliability|Availability|link_avail|p_success|p_no_fail|transmission_probability|probs"
MEASURES = (
    "failure_rate|FailureRate|failures/yr|outage rate|mttr|MTTR (h)|mtbf|mttf_hours|lambda|λ|"
    "repair_time|time_to_failure|downtime|p_value|p_mw|n_failures"
)


@pytest.mark.parametrize("name", FAILING.split("|"))
def test_a_chance_of_failing_is_turned_round_and_announced(load, name):
    with pytest.warns(LiveEdgeWarning, match=f"{re.escape(name)}.*1 minus"):
        network = load(f"from,to,{name}\ns,a,0.01\na,t,0.02")
    assert le.reliability(network, ["s", "t"], source="s").reliability == pytest.approx(0.9702)


@pytest.mark.parametrize("p", [None, "p_fail (%)"])
def test_it_is_so_in_every_table_and_when_it_is_asked_for(table, p):
    with pytest.warns(LiveEdgeWarning, match="1 minus"):
        network = table("from,to,weight,p_fail (%)\ns,a,1,1\na,t,1,2", p)
    assert network.p.tolist() == [0.99, 0.98]


def test_attributes_have_the_meanings_of_columns(convert):
    for p in (None, "p_fail"):
        with pytest.warns(LiveEdgeWarning, match="1 minus"):
            assert convert(chain("p_fail"), p).p.tolist() == [0.99, 0.98]
    assert convert(chain("reliability", r=0.5)).p.tolist() == [0.01, 0.02]
    assert convert(chain("failure_rate")).p is None
    assert convert(chain("p", reliability=0.5)).p.tolist() == [0.01, 0.02]
    assert convert(chain("length", reliability=4)).p is None


def test_a_vertex_attribute_may_be_a_chance_of_failing(convert):
    graph = chain("p")
    graph.nodes["a"]["p_fail"] = 0.25
    with pytest.warns(LiveEdgeWarning, match="each vertex_p is 1 minus"):
        assert convert(graph, vertex_p="p_fail").vertex_p.tolist() == [1, 0.75, 1]
    with pytest.warns(LiveEdgeWarning, match="every vertex is open.*vertex_p='p_fail'"):
        assert convert(graph).vertex_p is None


def test_a_function_gets_the_numbers_as_they_stand(load):
    text = "from,to,p_fail,q\ns,a,0.25,0.125"
    assert load(text, ("p_fail", lambda q: q)).p.tolist() == [0.25]
    assert load("from,to,p_fail\ns,a,0.25", lambda q: 1 - q).p.tolist() == [0.75]
    with pytest.warns(LiveEdgeWarning, match="'q' as it stands"):
        assert load(text, "q").p.tolist() == [0.125]


def test_a_bad_chance_of_failing_is_named_as_it_was_written(load):
    with pytest.raises(InputError, match=r"line 3.*value 1\.5"):
        load("from,to,p_fail\ns,a,0.5\na,t,1.5")


def test_parallel_links_fail_together_only_by_chance(load):
    network = quietly(load, "from,to,p_fail\ns,t,0.5\ns,t,0.25", repeats="independent")
    assert network.p.tolist() == pytest.approx([1 - 0.5 * 0.25])


@pytest.mark.parametrize("name", MEASURES.split("|"))
def test_a_rate_or_a_time_is_no_probability(load, name):
    assert load(f"from,to,{name}\ns,a,0.01\na,t,0.02").p is None


@pytest.mark.parametrize("name", WORKING.split("|"))
def test_a_chance_of_working_is_found_among_other_numbers(load, name):
    assert load(f"from,to,r,x,{name}\ns,a,0.1,0.2,0.9\na,t,0.3,0.4,0.8").p.tolist() == [0.9, 0.8]


@pytest.mark.parametrize("name", ["r", "score", "rain_probability", "count"])
def test_any_other_column_that_is_taken_is_named(table, name):
    text = f"from,to,{name}\ns,a,0.5\na,t,0.25"
    with pytest.warns(LiveEdgeWarning, match=f"took '{name}'.*p='{name}'"):
        guessed = table(text)
    assert guessed == table(text, name) == Network([("s", "a", 0.5), ("a", "t", 0.25)])


@pytest.mark.parametrize(
    "text",
    [
        "infectee,infector,days\nb,a,3\nc,a,4\nd,b,2",
        "case_id,infected_by\nb,a\nc,a\nd,b",
        "Case,InfectedBy\nb,a\nc,a\nd,b",
        "id,age,sex,source_case\nb,30,f,a\nc,41,m,a\nd,7,f,b",
        "infected,infector\nb,a\nc,a\nd,b",
        "name,parent\nb,a\nc,a\nd,b",
        "secondary_case,index_case\nb,a\nc,a\nd,b",
        "to,from,note\nb,a,x\nc,a,y\nd,b,x",
        "from,to,source\na,b,x\na,c,y\nb,d,x",
    ],
)
def test_an_arc_runs_from_whoever_infects(table, text):
    assert le.spread(table(text, 0.5), ["a"]) == pytest.approx(2.25)


def test_the_first_case_has_no_infector(table, load):
    text = "case_id,age,infected_by\n1,30,\n2,41,1\n3,7,1\n4,65,2"
    expected = Network([(1, 2), (1, 3), (2, 4)])
    with pytest.warns(LiveEdgeWarning, match="1 tie with a missing end"):
        assert table(text) == expected
    assert quietly(load, pd.read_csv(io.StringIO(text)).to_csv(index=False)) == expected


def test_a_frame_may_have_an_end_in_its_index():
    frame = pd.DataFrame({"citing": [1, 2, 7], "cited": [2, 7, 9]})
    assert Network.from_pandas(frame.set_index("citing")).arcs == ((1, 2), (2, 7), (7, 9))


@pytest.mark.parametrize("mark", ["NA", "N/A", "null", "NaN", ""])
def test_a_missing_label_joins_nothing(table, mark):
    with pytest.warns(LiveEdgeWarning, match="2 ties with a missing end"):
        network = table(f"from,to\n{mark},a\na,b\n{mark},c\nc,d", 0.5, directed=False)
    assert network.vertices == ("a", "b", "c", "d")
    assert le.spread(network, ["a"]) == pytest.approx(1.5)


def test_na_can_be_a_label(load):
    arcs = (("NA", "a"), ("a", "b"))
    assert load("from,to\n'NA',a\na,b").arcs == load('from,to\n"NA",a\na,b').arcs == arcs
    frame = pd.DataFrame(arcs, columns=["from", "to"])
    assert Network.from_pandas(frame, vertices=["NA"]).arcs == arcs
    with pytest.warns(LiveEdgeWarning, match="kept 'NA'"):
        assert Network.from_pandas(frame).arcs == arcs
    with pytest.warns(LiveEdgeWarning, match="kept 'NA'"):
        assert load("from,to\nNA,ZA\nZA,BW").vertices == ("NA", "ZA", "BW")
    with pytest.raises(InputError, match="each row lacks an end"):
        quietly(load, "source,target\n1,\n2,")


@pytest.mark.parametrize(
    "text", ["from,to\na,b\nc,", "from,to,p\na,b,0.5\nc,,", "from,to\na,b\n,c"]
)
def test_a_vertex_may_have_no_tie(table, text):
    with pytest.warns(LiveEdgeWarning, match="kept the other end"):
        network = table(text)
    assert (network.vertices, network.arcs) == (("a", "b", "c"), (("a", "b"),))


@pytest.mark.parametrize("header", ["ego,alter1,alter2", "student,friend_1,friend_2"])
def test_a_row_of_named_neighbours_keeps_them_all(table, header):
    network = quietly(table, f"{header}\n1,2,3\n2,3,NA\n3,1,4\n4,1,NA")
    assert set(network.arcs) == {(1, 2), (1, 3), (2, 3), (3, 1), (3, 4), (4, 1)}
    assert len(network.vertices) == 4
    assert len(table(f"{header}\n1,2,3\n2,7,9").arcs) == 4


def test_an_age_is_no_neighbour(table):
    with pytest.raises(InputError, match="columns="):
        table("ego,age,alter1,alter2\n1,30,2,3\n2,40,3,1\n3,50,1,2")


@pytest.mark.parametrize("name", ["weight", "n_calls"])
@pytest.mark.parametrize("zero", ["0", "0.0"])
def test_a_weight_of_zero_is_no_tie(table, name, zero):
    with pytest.warns(LiveEdgeWarning, match="1 edge of weight 0"):
        network = table(f"source,target,{name}\na,b,1\na,c,{zero}", 0.5)
    assert network == Network([("a", "b")], 0.5, vertices=["a", "b", "c"])


def test_other_zeros_are_ties(load):
    for name in ("p", "layer", "line_number"):
        assert len(load(f"source,target,{name}\na,b,1\na,c,0", 0.5).arcs) == 2
    assert len(load("a b 1\na c 0", 0.5, columns=(0, 1)).arcs) == 2
    assert len(load("a b 0\na c 1\nb c 1", 0.5).arcs) == 3
    graph = nx.DiGraph([("a", "b", {"weight": 1}), ("a", "c", {"weight": 0})])
    for text in (
        "a b 1\na c 0",
        "\n".join(nx.generate_edgelist(graph)),
        "\n".join(nx.generate_gml(graph)),
    ):
        with pytest.warns(LiveEdgeWarning, match="weight 0"):
            assert load(text, 0.5).arcs == (("a", "b"),)


def test_two_kinds_of_thing_with_one_id_are_pointed_out(table):
    text = "person,club\n1,2\n2,1\n3,1\n3,2\n4,3"
    with pytest.warns(LiveEdgeWarning, match=r"'person'.*'club'.*columns=\(0, 1\).*one vertex"):
        assert len(table(text).vertices) == 4
    assert len(table(text, columns=("person", "club")).arcs) == 5


@pytest.mark.parametrize("header", ["house1,member1,house2,member2", "hh_a,id_a,hh_b,id_b"])
def test_a_number_that_is_only_part_of_a_label_is_pointed_out(table, header):
    rows = [(h, m, h + (m == 1), m % 5 + 1) for h in range(100, 112) for m in range(1, 6)]
    text = header + "".join("\n" + ",".join(map(str, row)) for row in rows)
    with pytest.raises((InputError, LiveEdgeWarning), match="columns="):
        table(text, repeats="first")


@pytest.mark.parametrize(
    "text",
    [
        "Id,Label,group\n0,ann,red\n1,bob,red",
        "Id,Label\n0,ann\n1,bob",
        "name,age,city\nann,30,Oslo\nbob,41,Bern",
        "id,name,x,y\n1,ann,3,4\n2,bob,4,5",
        "node,community\n1,1\n2,1\n3,2",
        "node,lat,lon\n1,0.5,7.25\n2,0.75,9.5",
    ],
)
def test_a_table_of_vertices_is_no_network(table, text):
    with pytest.raises(InputError, match="table of vertices"):
        table(text, 0.5)


@pytest.mark.parametrize("options", [{}, {"columns": (1, 2), "header": True}])
def test_a_header_may_name_a_column_that_no_row_fills(load, options):
    text = "name,bus0,bus1,note\nL0,a,b,\nL1,b,c,"
    assert load(text, **options).arcs == (("a", "b"), ("b", "c"))


@pytest.mark.parametrize(
    "text", ["a,b\nb,c,first\nc,d", "a b\nb c first\nc d", "a;b;0.5\nb;c;0.5;first\nc;d;0.5"]
)
def test_a_last_column_may_be_mostly_left_off(load, text):
    assert load(text).arcs == (("a", "b"), ("b", "c"), ("c", "d"))


def test_a_rare_last_cell_may_be_the_rest_of_a_label(load):
    with pytest.warns(LiveEdgeWarning, match="column 2.*'John'"):
        load("Ann,Bob\nBob,Smith, John\nBob,Cy")


@pytest.mark.parametrize("separator", ",;\t ")
@pytest.mark.parametrize("inner", ",;\t|")
def test_a_quoted_cell_may_hold_any_separator(load, separator, inner):
    rows = [("a", "b", f'"x{inner}y"'), ("b", "c", f'"x{inner}z"')]
    assert load("\n".join(map(separator.join, rows))).arcs == (("a", "b"), ("b", "c"))


@pytest.mark.parametrize("below", ["a b\nb c", "a b\nc d", "a b 0.5\nb c 0.5"])
def test_a_title_of_two_words_gets_a_warning(load, below):
    with pytest.warns(LiveEdgeWarning, match="line 1, 'My network'.*header=True"):
        load(f"My network\n{below}", 0.5)
    assert len(load(f"My network\n{below}", 0.5, header=True, columns=(0, 1)).arcs) == 2


def test_a_title_is_no_vertex_of_an_adjacency_list(load):
    rows = "ann,bob,cy\nbob,cy\ncy,ann,dan\ndan,ann"
    assert len(load(f"Our class,,\nego,alter1,alter2\n{rows}").vertices) == 4
    with pytest.warns(LiveEdgeWarning, match="'Our class' as a vertex"):
        load(f"Our class\n{rows}")


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("1,2\n2,3\n3,4\n4,Total", "Total"),
        ('1,2\n2,3\n3,"1,400"', "no plain integer"),
        ("1.0,2.0\n2.0,3.0", "no plain integer"),
        ("ann,bob\nbob.,cy", "look alike"),
    ],
)
def test_what_a_spreadsheet_does_to_labels_is_pointed_out(load, rows, said):
    with pytest.warns(LiveEdgeWarning, match=said):
        load(f"from,to\n{rows}")


def test_contacts_and_pairs_in_order_are_rarely_one_way(table):
    ordered = "".join(f"\n{u},{v}" for u, v in nx.karate_club_graph().edges)
    for text in ("source,target" + ordered, "person1,person2,contacts\n2,1,5\n2,3,1"):
        with pytest.warns(LiveEdgeWarning, match="one-way.*directed=False"):
            assert table(text, 0.5).directed
        for directed in (True, False):
            assert table(text, 0.5, directed=directed).directed == directed
    assert table("source,target" + "".join(f"\n{v // 2},{v}" for v in range(2, 60))).directed


def test_a_ward_read_as_directed_gets_a_warning(data):
    with pytest.warns(LiveEdgeWarning) as said:
        le.read(data / "networks" / "hospital-contacts.txt.gz", 0.1)
    assert any("contacts rarely are" in str(warning.message) for warning in said)


def test_inspect_gives_a_reason_for_each_decision(tmp_path):
    Path(tmp_path / "a.csv").write_text("line,aa,bb,mttr,p_fail\nx,1,2,0.5,0.1\ny,2,3,0.25,0.2\n")
    reading = answer(f"inspect {tmp_path / 'a.csv'}")["reading"]
    assert reading["header"] == "line 1, as it is unlike the rows below"
    assert reading["column 1, 'aa'"] == "tail (a guess)"
    assert reading["column 3, 'mttr'"] == "no probabilities, ignored (by its name)"
    assert "1 minus each (by its name)" in reading["column 4, 'p_fail'"]


def test_the_manual_lists_only_names_that_have_its_meaning():
    page = (Path(__file__).parents[1] / "docs/reference/formats.md").read_text(encoding="utf-8")
    rows = re.findall(
        r"^\| (\w+) \| .+? \| (`.+`) \|$", page.split("## Names")[1].split("\n## ")[0], re.M
    )
    assert len(rows) > 10
    for meaning, listed in rows:
        assert {names.meaning(name) for name in re.findall("`(.+?)`", listed)} == {meaning.lower()}


def test_a_mutual_tie_runs_both_ways_in_a_directed_network(table):
    assert table("Source,Target,Type\na,b,Mutual", directed=True).arcs == (("a", "b"), ("b", "a"))


@pytest.mark.parametrize(
    ("repeats", "p"), [(None, 0.5), ("first", 0.25), ("sum", 0.5), ("independent", 0.4375)]
)
def test_repeats_say_how_a_function_of_bare_rows_combines(load, repeats, p):
    assert load("a,b\na,b\nb,c", lambda n: n / 4, repeats=repeats).p == pytest.approx([p, 0.25])


def test_an_adjacency_list_may_have_no_tie_at_all(load):
    assert load("a\nb", format="adjlist").vertices == ("a", "b")


@pytest.mark.parametrize("first", ["Central Station,North End", "source node,user 5"])
def test_labels_with_the_words_of_a_header_are_asked_about(load, first):
    with pytest.raises(InputError, match="header=False"):
        load(f"{first}\nx,y\ny,z")


def test_a_frame_of_text_is_no_matrix():
    frame = pd.DataFrame({"a": ["x", "y"], "b": ["z", "x"], "c": ["y", "z"]})
    with pytest.raises(InputError, match="must hold numbers"):
        Network.from_pandas(frame, format="matrix")
