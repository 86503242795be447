"""Files that flags name: lists with nothing in them, and standard output as a target."""

import csv
import io
import os
from pathlib import Path

import pytest

import liveedge as le
from commands import answer, run
from databases import posix
from liveedge.cli import main

INPUTS = {
    "net.csv": "from,to,p\né,b,0.5\nb,c,0.25\n",
    "seen.csv": "outbreak,vertex,state\n1,é,seed\n1,b,active\n2,é,seed\n2,b,inactive\n",
}
# A line for every command that has --csv.
TABLES = {
    "marginals": "--seeds é",
    "gradient": "--seeds é",
    "reliability": "--source é",
    "source": "--active c",
    "seeds": "-k 2",
    "optimize": "--seeds é --budget 0.5",
    "fit": "seen.csv",
    "bounds": "--seeds é",
    "simulate": "--seeds é --samples 500 --rng 1",
    "sizes": "--seeds é",
    "descendants": "",
    "influences": "--rng 1",
    "cut": "-k 1 --rng 1",
    "add": "-k 1 --candidates c,é=0.5 --rng 1",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    yield
    assert not Path("-").exists()


def having(flag):
    return [name for name, c in main.commands.items() if any(flag in o.opts for o in c.params)]


def rows(result):
    return [*csv.reader(io.StringIO(result.stdout))]


@pytest.mark.parametrize("command", having("--csv"))
def test_a_dash_prints_the_csv_and_nothing_else(command):
    line = f"{command} net.csv {TABLES[command]} --csv"
    assert run(f"{line} out.csv").exit_code == 0
    printed = run(f"{line} -")
    assert (printed.exit_code, printed.stdout_bytes) == (0, Path("out.csv").read_bytes())


@pytest.mark.parametrize("command", having("--top"))
def test_the_printed_csv_has_only_the_top_rows(command):
    line = f"{command} net.csv {TABLES[command]} --csv -"
    titles, *every = rows(run(line))
    best = max(every, key=lambda row: float(row[1 if titles[0] == "vertex" else 2]))
    assert rows(run(f"{line} --top 1")) == [titles, best]


@posix
def test_standard_output_has_other_names():
    printed = run("marginals net.csv --seeds é --csv /dev/stdout").stdout
    assert printed == '"vertex","probability"\n"é",1.0\n"b",0.5\n"c",0.125\n'


def test_a_terminal_gets_no_control_characters_from_a_printed_file(monkeypatch):
    monkeypatch.setattr("click.testing._NamedTextIOWrapper.isatty", lambda _: True)
    Path("odd.csv").write_text("from,to\na,b\u202ec\n", encoding="utf-8")
    assert '"b\\u202ec",1' in run("descendants odd.csv --csv -").stdout


@pytest.mark.parametrize("flag", ["--dot", "--dddmp"])
def test_a_dash_prints_a_diagram(flag):
    run(f"export net.csv {flag} out")
    assert run(f"export net.csv {flag} -").stdout_bytes == Path("out").read_bytes()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("marginals net.csv --seeds é --csv - --json", "--json and --csv would both write"),
        ("marginals net.csv --seeds é --plot -", "--plot does not write to standard output"),
        ("marginals net.csv --seeds é --csv x.svg --plot ./x.svg", "--csv and --plot would both"),
        ("marginals net.csv --seeds é --csv ''", "needs the name of a file"),
        ("export net.csv --dot - --dddmp -", "--dot and --dddmp would both write"),
        ("export net.csv --dot - --json", "--json and --dot would both write"),
        ("export net.csv --dddmp x --dot no/x", "there is no folder no"),
        ("build net.csv --store -", "a store cannot be standard"),
        ("copy --store s.db --to -", "a store cannot be standard"),
        ("sizes net.csv --seeds é --at-least 2 --csv -", "--at-least asks for is not in the CSV"),
        ("bounds net.csv --seeds é --error 1 --csv -", "--error asks for is not in the CSV"),
        (
            "simulate net.csv --seeds é --samples 9 --gradient arc --marginals --csv -",
            "--marginals asks for is not in the CSV",
        ),
    ],
)
def test_a_target_that_would_lose_something_is_refused(line, message):
    result = run(line)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert sorted(os.listdir()) == sorted(INPUTS)


@pytest.mark.parametrize(
    "text", ["", "\n# nothing yet\n", "vertex,vertex_p\n", "from,to,p\r\n,,\r\n"]
)
@pytest.mark.parametrize(
    "line",
    [
        "spread net.csv --seeds é --vertex-p",
        "spread net.csv --seeds é --payoff",
        "spread net.csv --seeds",
        "reliability net.csv --source é --terminals",
        "source net.csv --active c --prior",
        "seeds net.csv --budget 1 --cost",
        "seeds net.csv --budget 1 --candidates",
        "descendants net.csv --weights",
        "cut net.csv -k 0 --sources",
        "cut net.csv -k 0 --candidates",
        "add net.csv -k 0 --candidates",
        "optimize net.csv --seeds é --budget 1 --arcs",
        "optimize net.csv --seeds é --budget 1 --upper",
        "update net --store s.db --set",
        "update net --store s.db --vertex-p",
    ],
)
def test_a_file_that_lists_nothing_is_an_error(line, text):
    if "--store" in line:
        run("build net.csv --store s.db")
    Path("none.csv").write_text(text)
    result = run(f"{line} none.csv")
    assert result.exit_code == 2
    assert "none.csv: it lists nothing" in result.stderr


def test_groups_that_list_nothing_are_an_error():
    Path("none.csv").write_text("tail,head,group\n")
    assert "lists nothing" in run("fit net.csv seen.csv --groups none.csv --background").stderr


@pytest.mark.parametrize("flag", ["--cost", "--payoff", "--candidates", "--vertex-p"])
def test_a_typed_list_with_nothing_in_it_is_an_error(flag):
    assert run(f"seeds net.csv --budget 1 {flag} ''").exit_code == 2


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("spread net.csv --seeds é", "--active"),
        ("spread net.csv --seeds é", "--inactive"),
        ("source net.csv --active c", "--inactive"),
        ("seeds net.csv -k 1", "--chosen"),
    ],
)
def test_there_may_be_no_observations_and_no_seeds_so_far(line, flag):
    Path("none.csv").write_text("vertex\n")
    result = run(f"{line} {flag} none.csv")
    assert (result.stdout, result.stderr) == (run(line).stdout, "Warning: none.csv lists nothing\n")
    assert answer(f"{line} {flag} ''") == answer(f"{line} {flag} none.csv")


FAILING = ["p_fail", "pFail", "P(failure)", "unavailability", "Outage probability", "q", "immunity"]


def set_from(header, cells):
    """What `update --set` leaves of the probability from é to b, and what it says."""
    run("build net.csv --store s.db")
    Path("new.csv").write_text(f"from,to,{header}\né,b,{cells}\n", encoding="utf-8")
    result = run("update net --store s.db --set new.csv")
    return le.Store("s.db").load("net").network.p[0], result.stderr


@pytest.mark.parametrize(
    ("header", "cells", "p", "said"),
    [
        *((name, "0.25", 0.75, "so each p is 1 minus it") for name in FAILING),
        ("length,failure probability (%)", "0.5,25", 0.75, "so each p is 1 minus it"),
        ("odds", "0.25", 0.25, "took the column 'odds' for the chance of working"),
        ("failure_rate", "0.25", 0.5, "Error: new.csv: the column 'failure_rate' is not named"),
        ("mttr", "0.25", 0.5, "Error: new.csv: the column 'mttr' is not named"),
    ],
)
def test_no_column_is_taken_for_the_chance_of_working_without_a_word(header, cells, p, said):
    found, notices = set_from(header, cells)
    assert found == p
    assert said in notices


@pytest.mark.parametrize(
    "header", ["r,x,reliability", "p_fail,km,availability", "weight,q,p", "x,y,value"]
)
def test_the_best_named_column_has_the_probabilities(header):
    assert set_from(header, "0.1,0.2,0.25") == (0.25, "")


@pytest.mark.parametrize("name", [*FAILING, "failure_rate", "mttr"])
def test_a_column_of_failures_is_no_chance_of_being_open(name):
    Path("vertices.csv").write_text(f"vertex,{name}\nb,0.01\n")
    result = run("spread net.csv --seeds é --vertex-p vertices.csv")
    assert result.exit_code == 2
    assert f"the column {name!r}" in result.stderr


def test_numbers_that_are_left_unused_are_pointed_out():
    Path("people.csv").write_text("vertex,age,income\nb,30,500\n")
    result = run("spread net.csv --seeds é --payoff people.csv")
    assert float(result.stdout) == 0.5
    assert (
        "each payoff is 1, since no column is named for it; if it is among 'age'" in result.stderr
    )
