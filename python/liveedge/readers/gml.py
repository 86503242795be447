"""GML. Real files repeat edges and labels and hold any Unicode, so this asks less than the spec."""

import html
import re
from collections.abc import Iterator
from typing import NamedTuple

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.readers import source
from liveedge.readers.document import MOST_NESTING, Document, Edge, Vertex
from liveedge.readers.reading import Options, Reading

_TOKEN = re.compile(r'\n|\#[^\n]*|"[^"]*"?|[\[\]]|[^\s\[\]"]+')
_ENTITY = re.compile(r"&#?\w{1,10};")


class _Pair(NamedTuple):
    line: int
    key: str
    value: "str | list[_Pair]"


def read(text: bytes, options: Options) -> Reading:
    graphs = _blocks(_parse(source.require_document(text)), "graph")
    if len(graphs) != 1:
        raise InputError(f"it must hold one graph [ ... ], not {len(graphs)}")
    pairs = graphs[0][1]
    stated = _attributes(pairs).get("directed", "0")
    if stated.lower() not in ("0", "1", "false", "true"):
        raise InputError(f"directed must be 0 or 1 in GML, not {show(stated)}")
    document = Document(stated.lower() in ("1", "true"))
    for place, block in _blocks(pairs, "node"):
        attributes = _attributes(block)
        document.vertices.append(Vertex(place, _take(attributes, "id", place), attributes))
    for place, block in _blocks(pairs, "edge"):
        attributes = _attributes(block)
        tail, head = _take(attributes, "source", place), _take(attributes, "target", place)
        document.edges.append(Edge(place, tail, head, attributes, document.directed))
    return document.reading(options, "label")


def _blocks(pairs: list[_Pair], key: str) -> list[tuple[str, list[_Pair]]]:
    found = (pair for pair in pairs if pair.key.lower() == key)
    return [(f"line {line}", value) for line, _, value in found if isinstance(value, list)]


def _attributes(pairs: list[_Pair]) -> dict[str, str]:
    own = ("id", "source", "target", "label", "directed")
    plain = ((key, value) for _, key, value in pairs if isinstance(value, str))
    return {key.lower() if key.lower() in own else key: value for key, value in plain}


def _take(attributes: dict[str, str], key: str, place: str) -> str:
    if key not in attributes:
        raise InputError(f"{place}: this block has no {key}")
    return attributes.pop(key)


def _tokens(text: str) -> Iterator[tuple[int, str]]:
    line = 1
    for match in _TOKEN.finditer(re.sub(r"\r\n?", "\n", text)):
        token = match[0]
        if token[0] == '"' and (len(token) == 1 or token[-1] != '"'):
            raise InputError(f"line {line}: a quote is never closed")
        if token[0] not in "\n#":
            yield line, token
        line += token.count("\n")


def _parse(text: str) -> list[_Pair]:
    open_lists: list[list[_Pair]] = [[]]
    tokens = _tokens(text)
    for line, key in tokens:
        if key == "]" and len(open_lists) > 1:
            open_lists.pop()
            continue
        _, value = next(tokens, (line, "]"))
        if not (key[0].isalpha() or key[0] == "_") or value == "]":
            raise InputError(f"line {line}: expected a key and its value, not {show(key)}")
        if value != "[":
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), value.strip('"'))
            open_lists[-1].append(_Pair(line, key, value))
        elif len(open_lists) > MOST_NESTING:
            raise InputError(f"line {line} is nested deeper than the limit of {MOST_NESTING}")
        else:
            inner: list[_Pair] = []
            open_lists[-1].append(_Pair(line, key, inner))
            open_lists.append(inner)
    if len(open_lists) > 1:
        raise InputError(f"line {open_lists[-2][-1].line}: a [ is never closed; is it cut short?")
    return open_lists[0]
