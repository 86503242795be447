"""How close bounds and simulation come to the true spread."""

import networkx as nx
import numpy as np

import liveedge as le
from harness import hub, main, network

CHANCES = [tenth / 10 for tenth in range(1, 10)]
SOLVED = (
    *("south-africa", "southern-women-2", "southern-women-1", "taro", "karate", "contiguous-usa"),
    *("revolution", "club-membership", "corporate-leadership", "florentine", "dining-table"),
    *("dolphins", "diseasome", "ieee118", "ieee300", "kdl", "water-ky4"),
)
NETWORKS_A_FAMILY = 10


def row(title, cells):
    print(f"| {title} | {' | '.join(cells)} |", flush=True)


def gaps(ratios):
    return [f"{100 * (low - 1):+.0f} / {100 * (high - 1):+.0f}" for low, high in ratios]


def ratios(graph, seed, spread, **effort):
    found = [le.bounds(graph, [seed], p=p, **effort) for p in CHANCES]
    return np.array([(each.lower, each.upper) for each in found]) / np.reshape(spread, (-1, 1))


def real_networks():
    row("Per cent from the exact spread, lower / upper", map(str, CHANCES))
    for name in SOLVED:
        graph = network(name, 0.1)
        seed = hub(graph)
        exact = le.build(graph, [seed], method="elimination")
        spread = [exact.spread([seed], p=p) for p in CHANCES]
        row(name, gaps(ratios(graph, seed, spread)))
        if name == "karate":
            row(f"{name}, depth 3, core 25", gaps(ratios(graph, seed, spread, depth=3, core=25)))


def scale_free(rng):
    degrees = rng.zipf(2.5, 1000).clip(max=500)
    degrees[0] += degrees.sum() % 2
    graph = nx.Graph(nx.configuration_model(degrees.tolist(), seed=rng))
    graph.remove_edges_from([*nx.selfloop_edges(graph)])
    return graph


FAMILIES = {
    "Erdős–Rényi, mean degree 3": lambda rng: nx.gnp_random_graph(1000, 0.003, rng),
    "scale-free, exponent 2.5": scale_free,
    "3-regular": lambda rng: nx.random_regular_graph(3, 1000, rng),
    "power-law tree, exponent 3": lambda rng: nx.random_powerlaw_tree(1000, 3, rng, tries=10**6),
}


def random_families():
    row("Per cent from simulation, lower / upper", map(str, CHANCES))
    rng = np.random.default_rng(0)
    for name, draw in FAMILIES.items():
        found = []
        for _ in range(NETWORKS_A_FAMILY):
            whole = draw(rng)
            part = whole.subgraph(max(nx.connected_components(whole), key=len))
            graph = le.Network.from_networkx(part)
            seed = graph.vertices[rng.integers(len(part))]
            spread = [le.simulate(graph, [seed], p=p, samples=2e5, rng=rng).mean for p in CHANCES]
            found.append(ratios(graph, seed, spread))
        row(name, gaps(np.mean(found, axis=0)))


def simulation_error():
    counts = [10**power for power in range(2, 8)]
    row("Root mean square error, measured / claimed", (f"{count:,}" for count in counts))
    for name in ("karate", "contiguous-usa"):
        graph = network(name, 0.3)
        seeds = [hub(graph)]
        exact, cells = le.spread(graph, seeds), []
        for count in counts:
            runs = [le.simulate(graph, seeds, samples=count, rng=count + i) for i in range(40)]
            errors = np.array([(run.mean - exact, run.stderr) for run in runs])
            cells.append("{:.2g} / {:.2g}".format(*np.sqrt(np.mean(errors**2, axis=0))))
        row(name, cells)


if __name__ == "__main__":
    main(real_networks, random_families, simulation_error)
