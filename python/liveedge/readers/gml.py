"""GML. Real files repeat edges and labels and hold any Unicode, so this asks less than the spec."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.readers.document import Document, Edge, Vertex, unescape
from liveedge.readers.reading import Options, Reading
from liveedge.readers.safe_xml import TRUTHS, choice, need, place
from liveedge.readers.source import MOST_NESTING, require_document

_TOKEN = re.compile(r'\n|\#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_KEYWORDS = ("id", "label", "source", "target", "directed", "multigraph")


def read(text: bytes, options: Options) -> Reading:
    graphs = _parse(require_document(text)).findall("graph")
    if len(graphs) != 1:
        raise InputError(f"it must hold one graph [ ... ], not {len(graphs)}")
    graph = graphs[0]
    document = Document(choice(graph, "directed", TRUTHS, False))
    document.both_ways = False if choice(graph, "multigraph", TRUTHS, False) else None
    for node in graph.findall("node"):
        document.vertices.append(Vertex(place(node), need(node, "id"), _attributes(node)))
    for edge in graph.findall("edge"):
        tail, head = need(edge, "source"), need(edge, "target")
        directed = choice(edge, "directed", TRUTHS, document.directed)
        document.edges.append(Edge(place(edge), tail, head, _attributes(edge), directed))
    # igraph keeps its labels in `name`.
    labelled = any("label" in vertex.attributes for vertex in document.vertices)
    return document.reading(options, "label" if labelled else "name")


def _attributes(block: Element) -> dict[str, str]:
    own = ("", "id") if block.tag == "node" else ("", "source", "target", "directed")
    return {key: value for key, value in block.items() if key not in own}


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text)):
        token = match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise InputError(f"line {line}: a quote is never closed")
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")


def _parse(text: str) -> Element:
    """As a tree like that of XML: a block is an element, and any other value is an attribute."""
    blocks, tokens = [Element("")], _tokens(text)
    for line, key in tokens:
        if key == "]" and len(blocks) > 1:
            blocks.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not (key[0].isalpha() or key[0] == "_") or value == "]":
            raise InputError(f"line {line}: expected a key and its value, not {show(key)}")
        if value != "[":
            key = key.lower() if key.lower() in _KEYWORDS else key
            blocks[-1].set(key, unescape(value.strip('"')))
        elif len(blocks) > MOST_NESTING:
            raise InputError(f"line {line} is nested deeper than the limit of {MOST_NESTING}")
        else:
            blocks.append(SubElement(blocks[-1], key.lower(), {"": f"line {line}"}))
    if len(blocks) > 1:
        raise InputError(f"{place(blocks[-1])}: a [ is never closed; is it cut short?")
    return blocks[0]
