"""GEXF, to version 1.3. Nested vertices are vertices like any other, and times are passed over."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.readers.document import Document, Edge, Vertex
from liveedge.readers.reading import Options, Reading
from liveedge.readers.safe_xml import choice, need, place, text_of, tree

_WAYS = {way: way for way in ("directed", "undirected", "mutual")}
_TIMES = {"start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals"}
_TIMED = "node", "edge", "spell", "attvalue"


def read(text: bytes, options: Options) -> Reading:
    graphs = [*tree(text).iter("graph")]
    if len(graphs) != 1:
        raise InputError(f"it must hold one <graph>, not {len(graphs)}")
    graph = graphs[0]
    usual = choice(graph, "defaultedgetype", _WAYS, "undirected")
    vertices = [Vertex(place(node), need(node, "id"), own) for node, own in _each(graph, "node")]
    document = Document(usual == "directed", vertices)
    edges = [*_each(graph, "edge")]
    # An edge weighs 1 unless it says otherwise, and Gephi then leaves its weight out.
    default = {"weight": "1"} if any("weight" in own for _, own in edges) else {}
    kinds: dict[frozenset[str], str] = {}
    has_kinds = any(edge.get("kind") for edge, _ in edges)
    for edge, own in edges:
        tail, head, where = need(edge, "source"), need(edge, "target"), place(edge)
        kind = edge.get("kind", "")
        if has_kinds and kinds.setdefault(frozenset((tail, head)), kind) != kind:
            document.both_ways = False  # it is a parallel edge, whichever way it is written
            where += f", of the other kind {show(kind)}"
        way = choice(edge, "type", _WAYS, usual)
        is_two_arcs = way == "mutual" and bool(options.directed)
        for ends in [(tail, head), (head, tail)] if is_two_arcs else [(tail, head)]:
            document.edges.append(
                Edge(where, *ends, default | own, is_two_arcs or way == "directed")
            )
    timed = (each for each in graph.iter() if not _TIMES.isdisjoint(each.keys()))
    if first := next((place(each) for each in timed if each.tag in _TIMED), None):
        warn(f"ignored the times, from {first} on: each edge counts as always there")
    return document.reading(options, "label")


def _each(graph: Element, tag: str) -> Iterator[tuple[Element, dict[str, str]]]:
    """Each node or edge, with its attributes by their titles."""
    titles, defaults = dict[str, str](), dict[str, str]()
    for group in (each for each in graph.iter("attributes") if each.get("class", "node") == tag):
        for declared in group.findall("attribute"):
            title = declared.get("title", need(declared, "id"))
            titles[declared.attrib["id"]] = title = "weight" if title == "Weight" else title
            if (default := declared.find("default")) is not None:
                defaults[title] = text_of(default)
    for element in graph.iter(tag):
        own = {key: value for key, value in element.items() if key in ("label", "weight")}
        values: dict[str, str] = {}
        for group in element.findall("attvalues") or [element]:
            for given in group.findall("attvalue"):
                key, value = given.get("for") or need(given, "id"), need(given, "value")
                # A value that changes in time is no number, which matters only if it is used.
                if values.setdefault(title := titles.get(key, key), value) != value:
                    values[title] += f" and then {value}"
        yield element, defaults | own | values
