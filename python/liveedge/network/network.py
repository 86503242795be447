"""The immutable `Network`: a shared topology and, perhaps, probabilities of arcs and vertices.

Its own members are the public interface. The package works through the functions below it.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network import foreign, frames
from liveedge.network.arguments import Payoff, vertex_chances
from liveedge.network.assemble import Repeats, assemble
from liveedge.network.attributes import VertexP, vertex_p_from
from liveedge.network.labels import Arc, Label
from liveedge.network.listing import list_edges
from liveedge.network.probabilities import Floats, ListedProbabilities, Probabilities, Rng, resolve
from liveedge.network.topology import Topology
from liveedge.runtime.memory import guarded
from liveedge.support.extras import require


class Network:
    """Vertices under your own labels, and arcs that pass influence on with some probability.

    Args:
        edges: `(u, v)` or `(u, v, p)` for each edge, a mapping from `(u, v)` to `p`, or a NumPy
            array of two or three columns. An array of whole numbers makes no Python object for
            an arc until `arcs` is read. For an adjacency matrix, use `from_scipy`.
        p: A number, an array aligned with `arcs`, a mapping from arc to number that overrides
            only those arcs, "weighted-cascade", "trivalency", "random-threshold", or a function
            of the number that comes with each edge. There is no default.
        directed: If false, each edge gives the arcs `(u, v)` and `(v, u)`.
        vertices: Labels that come first, whether or not an edge touches them.
        repeats: How the probabilities of a repeated arc combine: as "independent" chances, by
            their "sum", or by keeping the "first".
        rng: The seed or generator that a random rule for `p` draws from.

    >>> network = Network([("a", "b"), ("b", "c")], p="weighted-cascade", directed=False)
    >>> network.arcs
    (('a', 'b'), ('b', 'a'), ('b', 'c'), ('c', 'b'))
    >>> network.p.tolist()
    [0.5, 1.0, 1.0, 0.5]
    """

    __slots__ = ("__weakref__", "_p", "_samplers", "_topology", "_vertex_p")
    _topology: Topology
    _p: Floats | None
    _vertex_p: Floats | None
    _samplers: dict[str, _core.Sampler]

    @guarded
    def __init__(
        self,
        edges: Iterable[Iterable[Any]],
        p: ListedProbabilities | None = None,
        *,
        directed: bool = True,
        vertices: Iterable[Label] = (),
        repeats: Repeats | None = None,
        rng: Rng = None,
    ) -> None:
        foreign.refuse_matrix(edges)
        listing = list_edges(edges, vertices, p)
        self.__setstate__(assemble(listing, p, directed=directed, repeats=repeats, rng=rng))

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        p: ListedProbabilities | None = None,
        *,
        vertex_p: VertexP = None,
        repeats: Repeats | None = None,
        rng: Rng = None,
    ) -> Self:
        """The network of a networkx graph, with its labels, direction and isolated vertices.

        `p` may name an edge attribute, such as "weight". Without it, one that is named as a
        chance of working or of failing is used. `vertex_p` names an attribute of the
        nodes, by default "vertex_p" if there is one, or is what `with_vertex_p` takes.
        """
        foreign.require_kind(graph, "a networkx graph", "is_directed", "nodes", "edges")
        edges, directed = iter(graph.edges(data=True)), graph.is_directed()
        listing = list_edges(edges, graph.nodes, p)
        topology, own = assemble(listing, p, directed=directed, repeats=repeats, rng=rng)
        return cls._of(topology, own, vertex_p_from(topology, vertex_p, [*graph.nodes.values()]))

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        p: ListedProbabilities | None = None,
        *,
        vertex_p: VertexP = None,
        repeats: Repeats | None = None,
        rng: Rng = None,
    ) -> Self:
        """Like `from_networkx`. Labels are the vertex attribute "name", or else the indices."""
        listing = foreign.list_igraph(graph, p)
        topology, own = assemble(listing, p, directed=graph.is_directed(), repeats=repeats, rng=rng)
        attributes = foreign.igraph_attributes(graph)
        return cls._of(topology, own, vertex_p_from(topology, vertex_p, attributes))

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        p: ListedProbabilities | None = None,
        *,
        directed: bool = True,
        vertices: Iterable[Label] | None = None,
        rng: Rng = None,
    ) -> Self:
        """The network with an arc from row to column for each entry of a sparse or dense matrix.

        Entries are probabilities, unless they are Booleans or the integers 0 and 1. A stored zero
        is an arc only as a probability. `vertices` labels the rows, by default from 0.
        """
        listing = foreign.list_matrix(matrix, p, vertices)
        return cls._of(*assemble(listing, p, directed=directed, repeats=None, rng=rng))

    @classmethod
    def from_pandas(
        cls,
        frame: Any,
        p: ListedProbabilities | None = None,
        *,
        columns: Sequence[Any] | None = None,
        directed: bool | None = None,
        format: str | None = None,
        vertices: Iterable[Label] | None = None,
        repeats: Repeats | None = None,
        rng: Rng = None,
    ) -> Self:
        """The network of a data frame, whose layout is worked out as that of a file is by `read`.

        `directed` defaults to what a column or `frame.attrs` states, and `vertices` to the latter.
        `format` is "edgelist", "matrix" or "adjlist", where the frame leaves that open. The
        `vertex_p` that `to_pandas` left in `attrs` is kept.
        """
        foreign.require_kind(frame, "a pandas DataFrame", "columns", "iloc", "attrs")
        vertices = frame.attrs.get("vertices", ()) if vertices is None else vertices
        listing, stated = frames.list_frame(frame, p, columns, format, vertices, directed)
        stated = frame.attrs.get("directed", True) if stated is None else stated
        directed = stated if directed is None else directed
        topology, own = assemble(listing, p, directed=directed, repeats=repeats, rng=rng)
        kept = frames.kept_vertex_p(frame, topology.labels)
        return cls._of(topology, own, None if kept is None else vertex_chances(topology, kept))

    def to_networkx(self) -> Any:
        """A networkx graph with the probabilities in the edge attribute "p".

        It is a `Graph` if the network is undirected and every edge has one probability both
        ways, and a `DiGraph` otherwise. Any `vertex_p` is the node attribute of that name.
        """
        networkx, (directed, edges) = require("networkx"), self._edges()
        graph = networkx.DiGraph() if directed else networkx.Graph()
        graph.add_nodes_from(self.vertices)
        if self._vertex_p is not None:
            chances = dict(zip(self.vertices, self._vertex_p.tolist(), strict=True))
            networkx.set_node_attributes(graph, chances, "vertex_p")
        if self._p is None:
            graph.add_edges_from(self.arcs[edges])
        else:
            pairs = zip(self.arcs[edges], self._p[edges].tolist(), strict=True)
            graph.add_edges_from((u, v, {"p": value}) for (u, v), value in pairs)
        return graph

    def to_igraph(self) -> Any:
        """Like `to_networkx`, with the labels in the vertex attribute "name"."""
        directed, edges = self._edges()
        pairs = np.column_stack([self._topology.tails[edges], self._topology.heads[edges]]).tolist()
        graph = require("igraph").Graph(self._topology.vertex_count, pairs, directed=directed)
        graph.vs["name"] = list(self.vertices)
        if self._vertex_p is not None:
            graph.vs["vertex_p"] = self._vertex_p.tolist()
        if self._p is not None:
            graph.es["p"] = self._p[edges].tolist()
        return graph

    def to_scipy(self) -> Any:
        """A `csr_array` in the order of `vertices`: of the probabilities, or else of Booleans.

        A matrix has no place for `vertex_p`, which is left out.
        """
        import scipy.sparse

        entries = np.full(self._topology.arc_count, True) if self._p is None else self._p
        shape = self._topology.vertex_count, self._topology.vertex_count
        return scipy.sparse.csr_array(
            (entries, (self._topology.tails, self._topology.heads)), shape=shape
        )

    def to_pandas(self) -> Any:
        """A data frame of "tail", "head" and "p", with "directed" and "vertices" in its `attrs`.

        As in `to_networkx`, an undirected edge is one row if it has one probability both ways.
        A column "directed" of False then says so, since pandas drops `attrs` in a merge.
        Any `vertex_p` is in `attrs` too, in the order of "vertices".
        """
        pandas, labels, (directed, edges) = require("pandas"), self._topology.labels, self._edges()
        index = pandas.Index(list(labels.all), tupleize_cols=False)
        frame = pandas.DataFrame(
            {"tail": index[self._topology.tails[edges]], "head": index[self._topology.heads[edges]]}
        )
        if self._p is not None:
            frame["p"] = self._p[edges].copy()
        if not directed:
            frame["directed"] = False
        frame.attrs = {"directed": directed, "vertices": frames.Uncopied(self.vertices)}
        if self._vertex_p is not None:
            frame.attrs["vertex_p"] = frames.Uncopied(self._vertex_p.tolist())
        return frame

    def _edges(self) -> tuple[bool, slice]:
        """Whether other libraries must take it as directed, and the arcs that are their edges."""
        p = self._p
        directed = self.directed or not (p is None or np.array_equal(p[::2], p[1::2]))
        return directed, slice(None, None, 1 if directed else 2)

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The labels: those given as `vertices`, then the others by first appearance."""
        return self._topology.labels.all

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """Label pairs in input order. An undirected edge gives `(u, v)` and then `(v, u)`."""
        return self._topology.arcs

    @property
    def p(self) -> Floats | None:
        """A read-only array aligned with `arcs`, or None if there are no probabilities yet."""
        return self._p

    @property
    def vertex_p(self) -> Floats | None:
        """Each vertex's chance of being open, aligned with `vertices`, or None if all are."""
        return self._vertex_p

    @property
    def directed(self) -> bool:
        """False if the network was made from undirected edges."""
        return self._topology.directed

    def with_p(self, p: Probabilities, *, rng: Rng = None) -> Self:
        """The same vertices, arcs and `vertex_p`, sharing their memory, with another `p`."""
        return self._of(self._topology, probabilities_of(self, p, rng=rng).copy(), self._vertex_p)

    def with_vertex_p(self, r: Payoff | None) -> Self:
        """The same network, in which a vertex is open only by chance, and else failed or immune.

        A closed vertex is reached only as a seed. `r` is a number, an array aligned with
        `vertices`, a mapping in which the rest are 1, or None for vertices that are always open.
        """
        chances = None if r is None else vertex_chances(self._topology, r)
        return self._of(self._topology, self._p, chances)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Network):
            return NotImplemented
        own, others = (1.0 if it.vertex_p is None else it.vertex_p for it in (self, other))
        if self._topology != other._topology or not np.all(own == others):
            return False
        if self._p is None or other._p is None:
            return self._p is other._p
        return np.array_equal(self._p, other._p)

    def __hash__(self) -> int:
        return hash(self._topology)

    def __repr__(self) -> str:
        n, m, p = self._topology.vertex_count, self._topology.arc_count, self._p
        chances = "no probabilities" if p is None or not m else _span("p", p)
        if self._vertex_p is not None and n:
            chances += f", {_span('vertex_p', self._vertex_p)}"
        size = f"{n:,} {'vertex' if n == 1 else 'vertices'}, {m:,} arc{'s' * (m != 1)}"
        return f"<Network: {size}, {'directed' if self.directed else 'undirected'}, {chances}>"

    def __getstate__(self) -> tuple[Topology, Floats | None, Floats | None]:
        return self._topology, self._p, self._vertex_p

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._topology, p, vertex_p, *_ = *state, None
        self._p, self._vertex_p, self._samplers = _frozen(p), _frozen(vertex_p), {}

    @classmethod
    def _of(cls, topology: Topology, p: Floats | None, vertex_p: Floats | None = None) -> Self:
        network = cls.__new__(cls)
        network.__setstate__((topology, p, vertex_p))
        return network


def _span(name: str, values: Floats) -> str:
    least, most = values.min(), values.max()
    return f"{name}={least:g}" if least == most else f"{name} from {least:g} to {most:g}"


def _frozen(array: Floats | None) -> Floats | None:
    if array is not None:
        array = array if array.flags.aligned else array.copy()  # an unpickled one may not be
        array.flags.writeable = False
    return array


def topology_of(network: Network) -> Topology:
    """The network by index. It fails for anything else than a network."""
    if not isinstance(network, Network):
        raise InputError(
            f"expected a liveedge.Network, not {type(network).__name__}; make one with "
            "liveedge.read, liveedge.Network or Network.from_networkx"
        )
    return network._topology  # noqa: SLF001


def samplers_of(network: Network) -> dict[str, _core.Sampler]:
    """Its layouts for sampling, by model, which it keeps for later calls."""
    return network._samplers  # noqa: SLF001


def network_with(topology: Topology, p: Floats | None, vertex_p: Floats | None) -> Network:
    """Takes over the arrays, which are already checked."""
    return Network._of(topology, p, vertex_p)  # noqa: SLF001


def probabilities_of(
    network: Network, p: Probabilities | None = None, *, rng: Rng = None, rows: bool = False
) -> Floats:
    """`p`, or else the network's own, as a checked vector; or with `rows`, perhaps a matrix.

    It may be `p` itself, so copy it to keep it.
    """
    return resolve(topology_of(network), network.p, p, rng, rows=rows)


def with_probabilities(network: Network, p: Probabilities | None, rng: Rng = None) -> Network:
    """`network` itself if it has probabilities and `p` is None, so that it keeps its samplers."""
    checked = probabilities_of(network, p, rng=rng)
    if checked is network.p:
        return network
    return network_with(topology_of(network), checked.copy(), network.vertex_p)
