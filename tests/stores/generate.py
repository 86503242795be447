"""Writes a store of the current format, and the answers that it must keep giving.

Run it once for each new revision, from tests/: `python -m stores.generate`. The answers come from
enumeration. A store that is kept here is never written again.
"""

import json
from pathlib import Path

import liveedge as le
import oracle
from liveedge.store.schema import REVISIONS

A, B, C, D, ALONE = 1, "1", (0, ("é", 2.5)), -(10**30), 0.5
ARCS = [(A, B, 0.5), (B, A, 0.125), (B, C, 0.3), (A, C, 0.2), (C, D, 1), (D, B, 1 / 3)]
NETWORK = le.Network(ARCS, vertices=[A, B, C, D, ALONE])
RING = le.Network([("x", "y"), ("y", "z"), ("z", "x")], directed=False)
FAILING = NETWORK.with_vertex_p({B: 0.75, C: 0.5, ALONE: 0})
# Four vertices that are all joined, so that a diagram is left after the reductions, with links
# in series and in parallel, and one that nothing backs up.
EDGES = ["st", "sa", "sb", "ab", "at", "bt", "sc", "ct", "tz"]
BACKBONE = le.Network([(u, v, 0.9 - at / 20) for at, (u, v) in enumerate(EDGES)], directed=False)
SEEDS = {A: 1, D: 0.25}

ENTRIES = {
    "any": (NETWORK, SEEDS, {"method": "bdd"}),
    "sharing": (NETWORK.with_p(0.1), SEEDS, {"method": "bdd"}),
    "fixed": (NETWORK, SEEDS, {"method": "bdd", "seeds": SEEDS}),
    "pairs": (NETWORK, SEEDS, {"pairs": True}),
    "threshold": (NETWORK, SEEDS, {"model": "lt"}),
    "threshold pairs": (NETWORK, SEEDS, {"model": "lt", "pairs": True}),
    "plan": (NETWORK, SEEDS, {"method": "elimination"}),
    "fixed plan": (NETWORK, SEEDS, {"method": "elimination", "seeds": SEEDS}),
    "sans probabilités": (RING, {"x": 1}, {"method": "elimination"}),
    "subsets": (NETWORK, SEEDS, {"method": "subsets"}),
    "fixed subsets": (NETWORK, SEEDS, {"method": "subsets", "seeds": SEEDS}),
    "threshold subsets": (NETWORK, SEEDS, {"method": "subsets", "model": "lt"}),
    "failing": (FAILING, SEEDS, {"method": "bdd"}),
    "failing plan": (FAILING, SEEDS, {"method": "elimination"}),
    "failing subsets": (FAILING, SEEDS, {"method": "subsets"}),
    "failing threshold": (FAILING, SEEDS, {"method": "bdd", "model": "lt"}),
    "event": (BACKBONE, None, {"method": "bdd", "terminals": ["s", "z"]}),
    "gated event": (
        BACKBONE.with_vertex_p({"a": 0.5, "c": 0.75, "z": 0.99}),
        None,
        {"method": "bdd", "terminals": ["s", "t"]},
    ),
    "reduced event": (RING.with_p(0.5), None, {"method": "bdd", "terminals": ["x", "y"]}),
    "event plan": (BACKBONE, None, {"method": "elimination", "terminals": ["s", "a", "z"]}),
    "directed event": (FAILING, None, {"method": "bdd", "seeds": [A], "terminals": [B, D]}),
    "event subsets": (FAILING, None, {"method": "subsets", "seeds": [A], "terminals": [B, D]}),
}
UPDATES = {
    "any": [{"p": 0.25, "note": "second survey"}, {"p": {(A, B): 0.0}, "note": "two\nlines"}],
    "failing": [
        {"p": 0.25, "note": "keeps vertex_p"},
        {"vertex_p": {D: 0.125}, "note": "keeps p"},
        {"vertex_p": 1, "note": "all open"},
    ],
    "event": [{"p": 0.99, "note": "new cable"}, {"vertex_p": {"b": 0.5}, "note": "a site fails"}],
}


def openings(network):
    """Each set of open vertices, with its chance and the network of the arcs into them."""
    chances = [1] * len(network.vertices) if network.vertex_p is None else network.vertex_p.tolist()
    for opened, weight in oracle.subsets(dict(zip(network.vertices, chances, strict=True))):
        closed = {arc: 0 for arc in network.arcs if arc[1] not in opened}
        yield opened, weight, network.with_p(closed)


def marginals(network, seeds, model):
    enumerate_ = oracle.threshold_marginals if model == "lt" else oracle.marginals
    parts = [(weight, enumerate_(gated, seeds)) for _, weight, gated in openings(network)]
    return [float(sum(weight * part[v] for weight, part in parts)) for v in network.vertices]


def reliability(network, source, terminals):
    """An undirected edge is live both ways or neither."""
    step, total = 1 if network.directed else 2, 0
    links = dict(zip(network.arcs[::step], network.p[::step].tolist(), strict=True))
    for opened, weight, _ in openings(network):
        for live, chance in oracle.subsets(links):
            arcs = live if network.directed else live + [arc[::-1] for arc in live]
            reached = oracle.reach([source], [arc for arc in arcs if arc[1] in opened])
            total += weight * chance * all(v in reached and v in opened for v in terminals)
    return float(total)


def add(store, name, network, seeds, options):
    method = store.build(name, network, **options).method
    p, networks, notes = 0.4 if network.p is None else None, [network], [""]
    for change in UPDATES.get(name, ()):
        store.update(name, **change)
        latest = networks[-1].with_p(change["p"]) if "p" in change else networks[-1]
        networks.append(
            latest.with_vertex_p(change["vertex_p"]) if "vertex_p" in change else latest
        )
        notes.append(change["note"])
    described = {"is": [repr(network.vertices), method], "notes": notes}
    if terminals := options.get("terminals"):
        source = options.get("seeds", terminals)[0]
        return described | {"reliability": [reliability(n, source, terminals) for n in networks]}
    return described | {
        "seeds": [(network.vertices.index(v), chance) for v, chance in seeds.items()],
        "p": p,
        "marginals": [
            marginals(each.with_p(p) if p else each, seeds, options.get("model"))
            for each in networks
        ],
    }


if __name__ == "__main__":
    path = Path(__file__).with_name(f"{REVISIONS[-1]}.db")
    if path.exists():
        raise SystemExit(f"{path.name} is kept already")
    with le.Store(path) as store:
        answers = {name: add(store, name, *entry) for name, entry in ENTRIES.items()}
    lines = [f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in answers.items()]
    path.with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
