"""Seeds, payoffs and probability updates from files."""

from functools import partial

import pytest

import liveedge as le
from liveedge import InputError, Network

NAMED = Network([("Zoë B", "NA"), ("NA", "007")], p=0.5)
NUMBERED = Network([(1, 2), (2, 3)], p=0.5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "Zoë B\n007",
        "Zoe\u0308 B\n007",
        "Zoë B,007\r\n",
        '"Zoë B" 007',
        'Our seeds\r\r"Zoë B"\r\r007\r',
        "note;Vertex\nfirst;Zoë B\n;007\n",
        "# chosen in May\nZoë B\n007\nZoë B\n",
    ],
)
def test_vertices_as_people_list_them(saved, text, encoding):
    assert le.read_vertices(saved(text.encode(encoding)), NAMED) == ["Zoë B", "007"]


@pytest.mark.parametrize(
    "text",
    [
        "Zoë B,0.5\n007,2",
        "Zoë B\t0,5\n\n007\t200%",
        "Worth in 2020\nPayoff;Name;Note\n0,5;Zoë B;x\n2;007;\n",
        "vertex,value\n,-\nZoë B,0.5\n007,2\n",
        "vertex,value\n,%\nZoë B,50\n007,200\n",
        "sep=;\nvertex;value (%)\nZoë B;50\n007;200\n",
    ],
)
def test_values_as_people_list_them(saved, text):
    assert le.read_values(saved(text), NAMED) == {"Zoë B": 0.5, "007": 2}


def test_arcs_are_found_by_their_column_names(saved):
    path = saved("p,Target,Source\n0.25,3,2\n")
    assert NUMBERED.with_p(le.read_values(path, NUMBERED, by="arc")).p.tolist() == [0.5, 0.25]


def test_column_picks_the_numbers(saved):
    path = saved("vertex,cost,payoff\n1,5,7\n")
    with pytest.raises(InputError, match="which of the columns"):
        le.read_values(path, NUMBERED)
    assert le.read_values(path, NUMBERED, column="payoff") == {1: 7}


def test_a_code_page_is_named(saved):
    path = saved("Zoë B".encode("cp1252"))
    with pytest.warns(le.LiveEdgeWarning, match=r"cp1252.*encoding="):
        assert le.read_vertices(path, NAMED) == ["Zoë B"]
    assert le.read_vertices(path, NAMED, encoding="cp1252") == ["Zoë B"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Zoe B,1\nNA,2", "line 1.*'Zoe B'"),
        ("NA,1\n007,many", "line 2.*'many'"),
        ("NA,1\n007", "line 2: expected a label and a number"),
        ("NA,nan", "line 1.*'nan'"),
        ("NA;7\n007;1,500", "line 2.*thousands or decimals"),
        ("NA;2,5\n007;1.200", "line 2.*thousands or decimals"),
        ("NA,1\nNA,2", "both 1.0 and 2.0"),
    ],
)
def test_a_slip_is_never_passed_over(saved, text, message):
    with pytest.raises(InputError, match=message):
        le.read_values(saved(text), NAMED)


def test_a_mistyped_first_label_is_no_header(saved):
    with pytest.raises(InputError, match=r"line 1.*'Zoe B'"):
        le.read_vertices(saved("Zoe B\nNA"), NAMED)


@pytest.mark.parametrize(
    "text",
    ["", "\ufeff", " \r\n\n", "# none\n", "vertex,payoff\n", "sep=;\nvertex;p\n;\n", "seeds"],
)
def test_an_empty_list_is_an_error_unless_there_may_be_none(saved, text):
    for read in (le.read_values, le.read_vertices, partial(le.read_values, by="arc")):
        with pytest.raises(InputError, match="lists nothing"):
            read(saved(text), NAMED)
    assert le.read_vertices(saved(text), NAMED, allow_empty=True) == []


@pytest.mark.parametrize("row", ["#N/A,2", "#DIV/0!,2", " #WERT!,2", "#1,2", "%x,2"])
def test_a_row_never_passes_for_a_comment(saved, row):
    network = Network([("a", "#1"), ("#1", "%x"), ("%x", "b")])
    with pytest.raises(InputError, match="line 3 starts as a comment does"):
        le.read_values(saved(f"vertex,value\na,1\n{row}\n"), network)
    assert le.read_values(saved('#vertex,value\n#b,1\n"#1",2\n'), network) == {"#1": 2}


def test_a_column_that_numbers_the_rows_holds_no_labels(saved):
    assert le.read_values(saved("id,vertex,p\n1,3,0.5\n2,1,0.25"), NUMBERED) == {3: 0.5, 1: 0.25}


def test_a_chance_of_failing_is_pointed_out_unless_it_was_asked_for(saved):
    path = saved("vertex,unavailability\n1,0.01")
    with pytest.warns(le.LiveEdgeWarning, match="chance of failing, and is read as it stands"):
        assert le.read_values(path, NUMBERED) == {1: 0.01}
    assert le.read_values(path, NUMBERED, column="unavailability") == {1: 0.01}
