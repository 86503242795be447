"""GraphML. Nested graphs are part of the one that holds them, and ports are passed over."""

from xml.etree.ElementTree import Element

from liveedge.errors import InputError
from liveedge.readers.document import Document, Edge, Vertex
from liveedge.readers.reading import Options, Reading, choose_part
from liveedge.readers.safe_xml import TRUTHS, choice, need, place, text_of, tree

_WAYS = {"directed": True, "undirected": False, **TRUTHS}


def read(text: bytes, options: Options) -> Reading:
    root = tree(text)
    graphs: dict[str, Element] = {}
    for graph in next(root.iter("graphml"), root).findall("graph") or [*root.iter("graph")][:1]:
        name = graph.get("id", "")
        graphs[name if name and name not in graphs else place(graph)] = graph
    graph = choose_part(graphs, options.part, "graph")[1]
    document = Document(choice(graph, "edgedefault", _WAYS, None))
    titles = {need(key, "id"): key.get("attr.name", key.attrib["id"]) for key in root.iter("key")}
    defaults = {
        tag: {
            titles[key.attrib["id"]]: text_of(default)
            for key in root.iter("key")
            if key.get("for", "all") in (tag, "all")
            for default in key.findall("default")
        }
        for tag in ("node", "edge")
    }

    def add(element: Element, way: bool | None) -> None:
        data = {**defaults.get(element.tag, {})}
        if element.tag == "graph":
            way = choice(element, "edgedefault", _WAYS, None)
        elif element.tag == "hyperedge":
            raise InputError(f"{place(element)}: a hyperedge is no edge between two vertices")
        elif element.tag == "node":
            document.vertices.append(Vertex(place(element), need(element, "id"), data))
        elif element.tag == "edge":
            tail, head = need(element, "source"), need(element, "target")
            own = choice(element, "directed", TRUTHS, way)
            document.edges.append(Edge(place(element), tail, head, data, own))
        for inner in element:
            if inner.tag == "data":
                data[titles.get(key := inner.get("key", ""), key)] = text_of(inner)
            else:
                add(inner, way)

    add(graph, None)
    # igraph numbers its vertices n0, n1 and so on, and keeps their labels in `name`.
    numbered = all(vertex.id == f"n{at}" for at, vertex in enumerate(document.vertices))
    return document.reading(options, "name" if numbered else None)
