"""An argument is honoured or refused, also where it is meant for another kind of run."""

import math
from pathlib import Path

import pytest

import liveedge as le
from commands import answer, run
from liveedge.engines.structure import Structure
from liveedge.runtime.resources import Resources

TRIANGLE = le.Network([("a", "b"), ("b", "c"), ("c", "a")], p=0.5, directed=False)
OF_AN_EXACT = {
    "reliability": lambda exact, **more: le.reliability(exact, **more).importance,
    "select_seeds": lambda exact, **more: le.select_seeds(exact, 1, **more),
    "a proof": lambda exact, **more: le.select_seeds(exact, 1, optimal=True, **more),
    "optimize": lambda exact, **more: le.optimize(exact, ["a"], budget=0.1, **more),
    "optimize_parameters": lambda exact, **more: le.optimize_parameters(
        exact, ["a"], lambda p: p, 0.5, bounds=(0, 1), **more
    ),
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("net.csv").write_text("# undirected\nfrom,to,weight\na,b,2\nb,c,3\n")
    Path("seen.csv").write_text("outbreak,vertex,state\n1,a,seed\n1,b,active\n2,a,seed\n")


@pytest.mark.parametrize("terminals", [None, ["a", "b", "c"]])
def test_reliability_refuses_a_method_other_than_the_one_that_built_it(terminals):
    exact = le.build(TRIANGLE, method="bdd", terminals=terminals)
    for method in ("bdd", "auto", "cheapest"):
        assert le.reliability(exact, method=method).reliability == pytest.approx(0.5)
    with pytest.raises(le.InputError, match=r"give the network.*'elimination'"):
        le.reliability(exact, method="elimination")
    with pytest.raises(le.InputError, match="method must be"):
        le.reliability(exact, method="sampling")


@pytest.mark.parametrize("call", OF_AN_EXACT.values(), ids=OF_AN_EXACT)
def test_the_resources_of_a_call_replace_those_of_what_was_built(call, monkeypatch):
    exact, used, runner = le.build(TRIANGLE, threads=2, memory=10**8), set(), Resources.runner

    def watched(resources, *more):
        used.add((resources.threads, resources.memory))
        return runner(resources, *more)

    monkeypatch.setattr(Resources, "runner", watched)
    call(exact, threads=3)
    call(exact, memory=10**7)
    assert used == {(3, 10**8), (2, 10**7)}
    with pytest.raises(le.InputError, match="threads must be"):
        call(exact, threads=0)


def test_the_reliability_of_what_was_built_reports_to_the_calls_own_function(monkeypatch):
    exact, reports, runner = le.build(TRIANGLE, progress=False), [], Resources.runner
    monkeypatch.setattr(
        Resources, "runner", lambda it, report=None: reports.append(report) or runner(it, report)
    )
    assert le.reliability(exact, progress=print).importance
    assert reports == [print, None]


def test_the_rng_of_samples_also_draws_a_random_rule(karate):
    diagram = le.build(karate, [1], method="bdd")
    first, second = (diagram.sample(n=50, p="trivalency", rng=3) for _ in range(2))
    assert (first == second).all()


def test_naming_an_entrys_method_lets_no_other_stand_in(monkeypatch):
    run("build net.csv -p 0.5 --store s.db")
    named, ask = [], Structure.run
    monkeypatch.setattr(
        Structure, "run", lambda it, *more: named.append(it.named) or ask(it, *more)
    )
    for flag in ("", "--method bdd"):
        assert answer(f"spread net --store s.db --seeds a {flag}")["spread"] == 1.75
    assert named == [False, True]


@pytest.mark.parametrize("groups", ["", "--groups edge", "--groups arc", "--groups all.csv"])
def test_fit_refuses_a_chance_per_contact_that_it_cannot_use(groups):
    Path("all.csv").write_text("a,b,x\nb,c,y\n")
    result = run(f"fit net.csv seen.csv --complete --per-contact 0.5 {groups}")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "cannot use --per-contact" in result.stderr


def test_fit_uses_a_chance_per_contact_for_the_arcs_that_it_keeps():
    """ab passed it on once in two trials, and the three contacts of bc all failed."""
    Path("some.csv").write_text("a,b,x\n")
    found = answer("fit net.csv seen.csv --complete --per-contact 0.5 --groups some.csv")
    assert found["log_likelihood"] == pytest.approx(math.log(0.5**2 * 0.5**3))


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        ("seeds -k 1", "--epsilon 0.2"),
        ("seeds -k 1", "--delta 0.2"),
        ("cut -k 1 --model ic", "--samples 9"),
        ("cut -k 1 --model ic", "--check-samples 9"),
        ("add -k 1 --sources a --candidates a,c=0.1 --rng 1", "--rounds 9"),
        ("descendants", "--samples 9"),
        ("bounds --seeds a", "--confidence 0.5"),
        ("bounds --seeds a --side lower", "--depth 2"),
        ("bounds --seeds a --side upper", "--core 2"),
    ],
)
def test_a_flag_that_a_right_answer_does_not_need_is_pointed_out(line, flag):
    plain, flagged = (run(f"{line} net.csv -p 0.25 {more}") for more in ("", flag))
    assert (plain.stderr, flagged.exit_code, flagged.stdout) == ("", 0, plain.stdout)
    assert f"use {flag.split()[0]}" in flagged.stderr
