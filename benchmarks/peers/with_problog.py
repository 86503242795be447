"""Every vertex's exact chance, with any probabilities, against a probabilistic logic program."""

import networkx as nx
from problog import get_evaluatable
from problog.program import PrologString

import liveedge as le
from duel import Case
from harness import THREADS, network, skewed

# Forward compilation suits cyclic programs. The last needs no PySDD.
COMPILERS = ("fsdd", "sdd", "sddx", "ddnnf")


def numbered(graph):
    index = {v: at for at, v in enumerate(graph.vertices)}
    arcs = [(index[u], index[v]) for u, v in graph.arcs]
    return (skewed(le.Network(arcs, vertices=range(len(index)))),)


def ours(graph):
    return lambda: list(
        le.build(graph, [0], method="cheapest", threads=THREADS).marginals().values()
    )


def theirs(graph, compiler):
    facts = [
        f"{p!r}::live({u},{v})." for (u, v), p in zip(graph.arcs, graph.p.tolist(), strict=True)
    ]
    rules = ["reached(0).", "reached(V) :- live(U,V), reached(U)."]
    text = "\n".join([*facts, *rules, *(f"query(reached({v}))." for v in graph.vertices)])

    def work():
        found = get_evaluatable(compiler).create_from(PrologString(text)).evaluate()
        return [chance for _, chance in sorted((int(t.args[0]), q) for t, q in found.items())]

    return work


def florentine():
    return numbered(le.Network.from_networkx(nx.florentine_families_graph()))


CASES = [
    Case("Marginals, florentine", florentine, ours, theirs, COMPILERS),
    Case("Marginals, karate", lambda: numbered(network("karate")), ours, theirs, COMPILERS[:1]),
]
