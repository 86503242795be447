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
}
UPDATES = {"any": [(0.25, "second survey"), ({(A, B): 0.0}, "two\nlines")]}


def add(store, name, network, seeds, options):
    method = store.build(name, network, **options).method
    p, networks, notes = 0.4 if network.p is None else None, [network], [""]
    for change, note in UPDATES.get(name, ()):
        store.update(name, change, note)
        networks.append(networks[-1].with_p(change))
        notes.append(note)
    enumerate_ = oracle.threshold_marginals if options.get("model") == "lt" else oracle.marginals
    return {
        "is": [repr(network.vertices), method],
        "notes": notes,
        "seeds": [(network.vertices.index(v), chance) for v, chance in seeds.items()],
        "p": p,
        "marginals": [
            list(enumerate_(each.with_p(p) if p else each, seeds).values()) for each in networks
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
