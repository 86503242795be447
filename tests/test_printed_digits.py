"""Every digit of an exact number that is printed is right, whatever engine gave it."""

import functools
import math
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import networkx as nx
import pytest

import liveedge as le
from commands import answer, run
from liveedge.support import digits

METHODS = ["elimination", "bdd", "auto", "cheapest"]
SIZE = 9


def is_right(text, truth):
    shown = Decimal(text)
    return abs(Fraction(shown) - Fraction(truth)) <= Fraction(10) ** shown.as_tuple().exponent


@functools.cache
def connected(count, p):
    """The chance that a complete network of so many vertices is connected (Gilbert, 1959)."""
    return 1 - sum(of_size(size, count, p) for size in range(1, count))


def of_size(size, count, p):
    ways = math.comb(count - 1, size - 1)
    return ways * connected(size, p) * (1 - p) ** (size * (count - size))


def spread(p):
    return sum(size * of_size(size, SIZE, p) for size in range(1, SIZE + 1))


@pytest.fixture(autouse=True)
def clique(tmp_path, monkeypatch):
    """Symmetric tables on it lose about five digits."""
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"{u} {v}\n" for u, v in nx.complete_graph(SIZE).edges)
    Path("clique.edges").write_text(f"# undirected\n{rows}")


@pytest.fixture(params=["with time to spare", "with none"])
def spare(request, monkeypatch):
    if request.param == "with none":
        monkeypatch.setattr(digits, "Printing", functools.partial(digits.Printing, 0.0, 0.0, 0.0))
    return request.param != "with none"


@pytest.mark.parametrize("method", ["elimination", "subsets"])
@pytest.mark.parametrize("p", ["0.001", "0.03", "0.1", "0.6"])
def test_commands_print_no_wrong_digit(method, p, spare):
    def numbers(command):
        printed = run(f"{command} -p {p} --method {method}").stdout
        return re.findall(r"-?\d+(?:\.\d+)?e-\d+|-?\d+\.\d+", printed)

    q, step = Fraction(float(p)), Fraction(1, 10**40)
    [total] = numbers("spread clique.edges --seeds 0")
    assert is_right(total, spread(q))
    assert len(total) == 14 if spare else len(total) >= 11
    marginals = numbers("marginals clique.edges --seeds 0")[1:]
    assert [is_right(x, (spread(q) - 1) / (SIZE - 1)) for x in marginals] == [True] * (SIZE - 1)
    holds, fails = numbers("reliability clique.edges")
    assert is_right(holds, connected(SIZE, q))
    assert is_right(fails, 1 - connected(SIZE, q))
    slope = (connected(SIZE, q + step) - connected(SIZE, q)) / step / (SIZE * (SIZE - 1) // 2)
    assert is_right(numbers("reliability clique.edges --importance --top 1")[2], slope)
    [log] = numbers("probability clique.edges --seeds 0 --active 1 --log")
    chance = (spread(q) - 1) / (SIZE - 1)
    assert is_right(log, (Decimal(chance.numerator) / chance.denominator).ln())


@pytest.mark.parametrize("method", METHODS)
def test_the_spread_over_the_states_is_the_same_by_every_method(data, method):
    usa = data / "networks" / "contiguous-usa.edges"
    assert run(f"spread {usa} -p 0.1 --seeds 1 --method {method}").stdout == "1.622192485898\n"
    run(f"build {usa} -p 0.1 --method {method} --store study.db --name usa")
    assert run("spread usa --store study.db --seeds 1").stdout == "1.622192485898\n"


def test_a_long_diagram_prints_fewer_decimals_of_a_large_spread():
    count, p = 3000, Fraction(0.3)
    Path("fan.edges").write_text("# directed\n" + "".join(f"s {v}\n{v} t\n" for v in range(count)))
    Path("worth.csv").write_text("vertex,payoff\nt,1000\n")
    line = "spread fan.edges -p 0.3 --seeds s --payoff worth.csv --method bdd"
    assert is_right(run(line).stdout.strip(), 1000 * (1 - (1 - p * p) ** count))


def test_json_has_the_floats_of_python():
    network = le.read("clique.edges", p=0.1)
    assert answer("spread clique.edges -p 0.1 --seeds 0")["spread"] == le.spread(network, [0])


def test_the_values_of_a_plan_show_no_digit_within_its_error():
    path = le.Network([(v, v + 1) for v in range(4)], p=0.00123456, directed=False)
    shown = repr(le.build(path, method="elimination").marginals([0]))
    for power, text in enumerate(re.findall(r": ([^,}]+)", shown)):
        assert text == "~2e-12" or is_right(text, Fraction(0.00123456) ** power), shown
