"""Node-link JSON, as networkx and D3 write it, or a bare list of edges."""

import json
from typing import Any

from liveedge.errors import InputError, warn
from liveedge.network.labels import Label, show
from liveedge.readers.document import Document, Edge, Vertex
from liveedge.readers.reading import Options, Reading
from liveedge.readers.source import MOST_NESTING, require_document

_ENDS = (("source", "target"), ("from", "to"))


def read(text: bytes, options: Options) -> Reading:
    decoded = require_document(text)
    try:
        top = json.loads(decoded)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError("it is nested too deeply to be a network") from None
    except ValueError:
        raise InputError("it holds a number with thousands of digits") from None
    top = _folded(top) if isinstance(top, dict) else {"edges": top}
    nodes, links = top.get("nodes", []), top.get("links", top.get("edges"))
    if not isinstance(nodes, list) or not isinstance(links, list):
        raise InputError('node-link JSON needs a list "links" or "edges", beside a list "nodes"')
    if not isinstance(directed := top.get("directed"), bool | None):
        raise InputError(f'"directed" must be true or false, not {show(directed)}')

    edges = [_edge(f"link {at}", link, directed) for at, link in enumerate(links)]
    records = [_folded(node) if isinstance(node, dict) else {"id": node} for node in nodes]
    ends = {end for edge in edges for end in (edge.tail, edge.head)}
    lacking = [at for at, record in enumerate(records) if "id" not in record]
    key = "name" if lacking else "id"
    ids = [_label(record.get(key, at), f"node {at}") for at, record in enumerate(records)]
    usual = None
    if key == "name" and all(type(end) is int for end in ends):
        if ends and len(lacking) < len(records):
            raise InputError(f'node {lacking[0]} has no "id", so links may give ids or positions')
        ids, usual = [*range(len(ids))], "name"
    elif not ends <= {*ids} and all(type(end) is int and 0 <= end < len(ids) for end in ends):
        edges = _by_position(edges, ids)
    vertices = [Vertex(f"node {at}", ids[at], record) for at, record in enumerate(records)]
    both_ways = False if top.get("multigraph") is True else None
    return Document(directed, vertices, edges, both_ways).reading(options, usual, typed=True)


def _by_position(edges: list[Edge], ids: list[Label]) -> list[Edge]:
    """D3's links give positions. Those that look like ids too may be ids, one of them wrong."""
    places = {str(id): at for at, id in enumerate(ids)}
    if any(places.get(str(end), end) != end for edge in edges for end in (edge.tail, edge.head)):
        warn("took the links to give positions among the nodes, from 0, as not all give an id")
    at: dict[Label, Label] = dict(enumerate(ids))
    return [edge._replace(tail=at[edge.tail], head=at[edge.head]) for edge in edges]


def _folded(record: dict[str, Any]) -> dict[str, Any]:
    own = ("nodes", "links", "edges", "directed", "id", "name", *_ENDS[0], *_ENDS[1])
    return {key.lower() if key.lower() in own else key: value for key, value in record.items()}


def _edge(place: str, link: Any, directed: bool | None) -> Edge:
    if isinstance(link, list) and len(link) in (2, 3):
        link = dict(zip(("source", "target", "p"), link, strict=False))
    record = _folded(link) if isinstance(link, dict) else {}
    for ends in _ENDS:
        if record.keys() >= set(ends):
            tail, head = (_label(record.pop(end), place) for end in ends)
            own = record.get("directed")
            return Edge(place, tail, head, record, own if isinstance(own, bool) else directed)
    raise InputError(f'{place} is {show(link)}, but needs a "source" and a "target"')


def _label(value: Any, place: str, depth: int = 0) -> Label:
    if isinstance(value, dict) and "id" in value and not depth:  # D3 puts the nodes in its links
        return _label(value["id"], place, 1)
    if isinstance(value, list) and depth < MOST_NESTING:
        return tuple(_label(part, place, depth + 1) for part in value)
    if type(value) not in (str, int, float) or value != value:
        raise InputError(f"{place}: {show(value)} cannot label a vertex")
    return value
