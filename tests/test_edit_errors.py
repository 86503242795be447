"""The errors of sampled edits, and their figures where many sources reach the same vertices."""

import networkx as nx
import numpy as np
import pytest

import liveedge as le
from oracle import parse

FEW = {"samples": 50, "check_samples": 1000, "rng": 0}
models = pytest.mark.parametrize("model", ["ic", "lt"])


def covers(found, curve):
    """Whether the true `curve` and its steps lie within three errors, and none of those is 0."""
    figures = [*found.curve, *found.effects]
    errors = np.array([*found.curve_stderr, *found.effect_stderr])
    misses = np.abs(np.subtract(figures, [*curve, *np.abs(np.diff(curve))]))
    return (misses <= 3 * errors).all()


@models
@pytest.mark.parametrize("sources", [["a"], {"a": 1e-3}, {"a": 1, "z": 1}, None], ids=str)
@pytest.mark.parametrize("p", [1e-12, 1e-6, 1 - 1e-6])
def test_an_outcome_that_no_sample_showed_is_within_the_error(model, sources, p):
    network = le.Network([("a", "b", p), ("b", "c", 1)], vertices=["z"])
    found = le.cut_edges(network, sources, 1, candidates=[("b", "c")], model=model, **FEW)
    exact = le.cut_edges(le.build(network, model=model), sources, 1, candidates=[("b", "c")])
    assert covers(found, exact.curve)
    assert 0 < min(found.curve_stderr + found.effect_stderr) <= max(found.curve_stderr) < 0.01


@models
def test_that_holds_for_vertices_additions_gates_and_seeds_by_chance(model):
    path, q = parse("a>b:1, b>c:1"), 1 - 1e-7
    options = {"model": model, **FEW}
    closed = le.cut_vertices(path.with_vertex_p({"b": q}), ["a"], 1, candidates=["c"], **options)
    assert covers(closed, [1 + 2 * q, 1 + q])
    seeded = le.cut_vertices(path, {"a": q}, 1, together=True, **options)
    assert covers(seeded, [3 * q, q])
    apart = le.Network([("b", "c", 1)], vertices=["a"])
    added = le.add_edges(apart, ["a"], [("a", "b", 1e-7)], 1, **options)
    assert covers(added, [1, 1 + 2e-7])
    assert added.before_stderr == 0 < added.after_stderr


@models
@pytest.mark.parametrize("sources", [["a"], ["a", "b"]])
def test_a_figure_that_is_certain_has_no_error(model, sources):
    network = parse("a>b:1, b>c:1, c>d:0, d>e:0.5")
    found = le.cut_edges(network, sources, 3, model=model, **FEW)
    assert found.curve_stderr + found.effect_stderr == [0] * 7
    unsure = le.cut_edges(parse("a>b:0.5, b>c:0.5"), ["a"], 2, model=model, **FEW)
    assert unsure.curve_stderr[1:] == [0, 0]
    assert unsure.effect_stderr[1] == 0


@models
@pytest.mark.parametrize("scale", [1e-300, 1e-200, 1e99])
@pytest.mark.parametrize("scaled", ["payoff", "weights"])
@pytest.mark.parametrize("edit", ["cut_edges", "cut_vertices", "add_edges"])
def test_figures_and_errors_scale_with_payoffs_and_weights(model, scale, scaled, edit):
    network = parse("a>b:0.5, a>c:0.4, b>c:0.3, c>d:0.6")
    more = [[("a", "d", 0.3), ("b", "d", 0.2)]] if edit == "add_edges" else []

    def figures(by):
        sources = {"a": 2 * by, "b": by} if scaled == "weights" else ["a"]
        payoff = {"b": by, "c": 2 * by, "d": 3 * by} if scaled == "payoff" else None
        found = getattr(le, edit)(network, sources, *more, 1, model=model, payoff=payoff, **FEW)
        return np.array(found.curve + found.curve_stderr + found.effect_stderr + found.scores) / by

    assert figures(scale) == pytest.approx(figures(1), rel=1e-9)


def test_a_large_payoff_leaves_the_error_of_the_tiny_ones():
    network, options = parse("a>b:0.5, a>c:0.5"), {"model": "ic", **FEW}
    found = le.cut_edges(network, ["a"], 1, payoff={"b": 1, "c": 1e-200}, **options)
    assert found.after_stderr == pytest.approx(0.5e-200 / 1000**0.5, rel=0.02, abs=0)


def test_weights_times_payoffs_may_be_huge_but_are_refused_where_no_float_holds_them():
    def cut(size):
        return le.cut_edges(parse("a>b:0.5"), {"a": size}, 1, payoff={"b": size}, **FEW)

    assert cut(1e100).before_stderr == pytest.approx(0.5e200 / 1000**0.5, rel=0.02)
    with pytest.raises(le.InputError, match="too small for a float"):
        cut(1e-200)


@pytest.mark.parametrize("name", ["samples", "check_samples"])
def test_samples_that_could_never_be_run_are_refused(name):
    network = parse("a>b:0.5")
    for edit, more in [
        (le.cut_edges, []),
        (le.cut_vertices, []),
        (le.add_edges, [[("b", "a", 1)]]),
    ]:
        with pytest.raises(le.InputError, match=f"^{name} can be at most"):
            edit(network, ["a"], *more, 1, **{name: 10**18})


def certain(count, degree, seed):
    """Every arc is live or dead, so one sample is the truth. It gives the live ones too."""
    graph = nx.gnp_random_graph(count, 0.2, seed, directed=True)
    rng = np.random.default_rng(seed)
    p = rng.random(graph.number_of_edges()) < degree * count / graph.number_of_edges()
    arcs = [(u, v, float(live)) for (u, v), live in zip(graph.edges, p, strict=True)]
    live = nx.DiGraph([(u, v) for u, v, p in arcs if p])
    live.add_nodes_from(graph)
    return le.Network(arcs, vertices=list(graph)), live


def total(live, weights, payoff):
    reached = ((w, {s} | nx.descendants(live, s)) for s, w in weights.items() if s in live)
    return sum(w * sum(payoff[v] for v in each) for w, each in reached)


@pytest.mark.parametrize(("count", "alike"), [(20, True), (40, False), (70, True), (140, False)])
@pytest.mark.parametrize("unit", ["vertex", "arc"])
def test_cuts_for_many_sources_are_those_of_plain_searches(count, alike, unit):
    network, live = certain(count, 2, count)
    rng = np.random.default_rng(0)
    weights = {v: 1 if alike else rng.random() for v in range(count - 3)}
    payoff = dict(enumerate(rng.random(count)))
    items = [*(live.nodes if unit == "vertex" else live.edges)][:25]
    cut = le.cut_vertices if unit == "vertex" else le.cut_edges
    options = {"samples": 4, "check_samples": 2, "model": "ic", "payoff": payoff}
    found = cut(network, weights, 2, candidates=items, **options)

    def without(item):
        return nx.restricted_view(live, *(([item], []) if unit == "vertex" else ([], [item])))

    before = total(live, weights, payoff)
    after = {item: total(without(item), weights, payoff) for item in items}
    first = (found.vertices or found.arcs)[0]
    assert after[first] == pytest.approx(min(after.values()))
    assert found.scores[0] == pytest.approx(before - after[first])
    assert found.curve[:2] == pytest.approx([before, after[first]])


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("edit", ["cut_vertices", "cut_edges"])
@pytest.mark.parametrize("vertex_p", [None, 0.8])
def test_cuts_for_an_unknown_source_in_a_dense_network_agree_with_exact_ones(model, edit, vertex_p):
    network = le.Network.from_networkx(nx.gnp_random_graph(9, 0.8, 1, directed=True))
    network = network.with_p(np.random.default_rng(0).uniform(0.1, 0.6, len(network.arcs)))
    if model == "lt":
        network = network.with_p("weighted-cascade")
    network = network if vertex_p is None else network.with_vertex_p(vertex_p)
    found = getattr(le, edit)(network, None, 2, model=model, samples=20_000, rng=0)
    exact = le.build(network, model=model, method="subsets")
    picks = found.vertices or found.arcs
    first = getattr(le, edit)(exact, None, 1, candidates=picks[:1])
    both = getattr(le, edit)(exact, None, 2, candidates=picks)
    assert found.scores[0] == pytest.approx(first.effects[0], rel=0.05)
    assert found.after == pytest.approx(both.after, abs=4 * found.after_stderr)


def test_additions_for_many_sources_are_those_of_plain_searches():
    network, live = certain(30, 1.5, 3)
    absent = [(u, v) for u in range(8) for v in range(8) if u != v and (u, v) not in network.arcs]
    options = {"samples": 4, "check_samples": 2, "model": "ic"}
    found = le.add_edges(network, range(30), [(*arc, 1) for arc in absent], 1, **options)
    ones = dict.fromkeys(range(30), 1)
    best = max(total(nx.compose(live, nx.DiGraph([arc])), ones, ones) for arc in absent)
    assert found.after == best
    assert found.scores == [best - total(live, ones, ones)]
