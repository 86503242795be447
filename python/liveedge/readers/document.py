"""What the formats with attributes share: from vertices and edges by id to a listing."""

import dataclasses
import html
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from liveedge import _core
from liveedge.errors import InputError, warn
from liveedge.network.labels import Label, Labels, show
from liveedge.network.listing import Listing, uses_listed_values
from liveedge.network.probabilities import Floats
from liveedge.network.table.chances import attribute_of
from liveedge.network.table.names import show_all
from liveedge.readers import slips
from liveedge.readers.reading import Options, Reading

_ENTITY = re.compile(r"&#?\w{1,10};")


def unescape(text: str) -> str:
    """With the characters that entities such as `&#252;` and `&amp;` stand for."""
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)


class Vertex(NamedTuple):
    place: str
    id: Label
    attributes: Mapping[str, Any]


class Edge(NamedTuple):
    place: str
    tail: Label
    head: Label
    attributes: Mapping[str, Any]
    directed: bool | None


@dataclasses.dataclass
class Document:
    directed: bool | None
    """What holds if it has no edges. Each edge says so for itself."""
    vertices: list[Vertex] = dataclasses.field(default_factory=list)
    edges: list[Edge] = dataclasses.field(default_factory=list)
    both_ways: bool | None = None
    """As in `Listing`."""

    def reading(self, options: Options, label: str | None, *, typed: bool = False) -> Reading:
        """`label` is the attribute that usually holds labels. Unless `typed`, all is text."""
        ways = {edge.directed for edge in self.edges} or {self.directed}
        edges = self.edges
        if len(ways) > 1 and options.directed is not False:
            back = (e._replace(tail=e.head, head=e.tail) for e in edges if not e.directed)
            edges = [*edges, *back]
        if not self.vertices:
            ends = {end: edge.place for edge in edges for end in (edge.tail, edge.head)}
            self.vertices = [Vertex(place, end, {}) for end, place in ends.items()]
        labels, origin = self._labels(options.labels, label)
        labels = labels if typed else slips.as_integers(labels)
        tails, heads = self._ends(edges)
        key = attribute_of([edge.attributes for edge in edges], options.p)
        used = uses_listed_values(options.p)
        values = None if key is None else _values(edges, key, strict=used)
        # Two arcs that make up an undirected edge are no parallel edges, even in a multigraph.
        both_ways = None if self.both_ways is False and ways != {False} else self.both_ways
        listing = Listing(
            Labels(labels), tails, heads, values, lambda row: edges[row].place, both_ways, name=key
        )
        facts = {
            "labels": origin,
            "probabilities": f"the attribute {show(key)}" if key and used else "none",
        }
        if len(ways) > 1:
            facts["mixed"] = "it has both arcs and edges, and an edge is two arcs"
        directed = True if len(ways) > 1 else ways.pop()
        attributes = [vertex.attributes for vertex in self.vertices]
        return Reading(listing, directed, facts, attributes, [v.place for v in self.vertices])

    def _ends(self, edges: Sequence[Edge]) -> Any:
        indices: dict[Label, int] = {}
        for index, vertex in enumerate(self.vertices):
            if indices.setdefault(vertex.id, index) != index:
                raise InputError(f"{vertex.place}: a second vertex has the id {show(vertex.id)}")
        for edge in edges:
            if unknown := [end for end in (edge.tail, edge.head) if end not in indices]:
                raise InputError(f"{edge.place}: no vertex has the id {show(unknown[0])}")
        pairs = [(indices[edge.tail], indices[edge.head]) for edge in edges]
        return np.array(pairs, dtype=np.uint32).reshape(-1, 2).T

    def _labels(self, asked: str | None, usual: str | None) -> tuple[list[Label], str]:
        """The labels, and where they come from."""
        key, ids = asked or usual, [vertex.id for vertex in self.vertices]
        present = [*dict.fromkeys(name for vertex in self.vertices for name in vertex.attributes)]
        if key in (None, "id") or (asked is None and key not in present):
            return ids, "the ids"
        if key not in present:
            raise InputError(f"labels must be one of {show_all(['id', *present])}, not {show(key)}")
        seen: dict[Label, None] = {}
        for vertex in self.vertices:
            label = vertex.attributes.get(key)
            if not isinstance(label, str | int | float) or label == "" or label in seen:
                fault = f"repeats the {key} {show(label)}" if label else f"has no {key}"
                if asked is not None:
                    raise InputError(f'{vertex.place}: a vertex {fault}; pass labels="id"')
                warn(f'{vertex.place}: a vertex {fault}, so the labels are the ids, as labels="id"')
                return ids, "the ids"
            seen[label] = None
        return [*seen], f"the attribute {show(key)}"


def _values(edges: Sequence[Edge], key: str, *, strict: bool) -> Floats:
    def value(edge: Edge) -> float:
        given = edge.attributes.get(key)
        if given is None or given == "":
            return np.nan
        number = _core.parse_number(str(given).strip())
        if number is None and strict:
            raise InputError(
                f"{edge.place}: {show(given)} is not a number; correct it, or give the "
                "probabilities with p, such as p=0.1"
            )
        return np.nan if number is None else number

    return np.array([*map(value, edges)], dtype=np.float64)
