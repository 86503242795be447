"""Pajek networks and projects. Partitions, vectors and drawing attributes are passed over."""

import re
from collections.abc import Iterator

from liveedge import _core
from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.readers import sample, source
from liveedge.readers.document import Document, Edge, Vertex
from liveedge.readers.reading import Options, Reading, choose_part

_MOST_VERTICES = 2_000_000
_NETWORK = ("vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHERS = ("partition", "vector", "permutation", "cluster", "hierarchy", "description")

_Section = tuple[str, sample.Row, list[sample.Row]]


def read(text: bytes, options: Options) -> Reading:
    source.require_document(text)
    name, sections = choose_part(_networks(sample.split_all(text, " ")), options.part, "network")
    document, first_side = Document(None), 0
    for keyword, title, rows in sections:
        if keyword == "vertices":
            document.vertices = _vertices(title, rows)
            first_side = int(_number(title, 2)) if len(title.cells) > 2 else 0
        elif keyword == "matrix":
            document.edges += _matrix(title, rows, len(document.vertices), first_side)
        else:
            document.edges += _edges(rows, keyword)
    # 1 is the weight that Pajek gives an unweighted edge, and no probability.
    if all(_core.parse_number(e.attributes.get("weight", "1")) == 1 for e in document.edges):
        document.edges = [edge._replace(attributes={}) for edge in document.edges]
    reading = document.reading(options, "label")
    return reading._replace(
        facts={"network": show(name), **reading.facts} if name else reading.facts
    )


def _networks(rows: list[sample.Row]) -> dict[str, list[_Section]]:
    networks: dict[str, list[_Section]] = {}
    name: str | None = ""  # None within something other than a network
    body: list[sample.Row] = []
    for row in rows:
        if not row.cells[0].startswith("*"):
            body.append(row)
            continue
        keyword, body = row.cells[0][1:].lower(), []
        if keyword == "network":
            name = " ".join(row.cells[1:])
            name += f" (line {row.line})" * (name in networks)
        elif keyword in _OTHERS:
            name = None
        elif keyword not in _NETWORK or (name is None and keyword != "vertices"):
            raise InputError(f"line {row.line}: {show(row.cells[0])} is no section of a network")
        elif name is not None:
            if keyword == "vertices" and name in networks:
                raise InputError(f"line {row.line}: a second network needs a *Network line")
            networks.setdefault(name, []).append((keyword, row, body))
    return networks


def _number(row: sample.Row, at: int) -> str:
    if not re.fullmatch(r"[0-9]{1,18}", row.cell(at)):
        raise InputError(
            f"line {row.line}: cell {at + 1} is {show(row.cell(at))}, not a whole number"
        )
    return str(int(row.cells[at]))


def _vertices(title: sample.Row, rows: list[sample.Row]) -> list[Vertex]:
    count = int(_number(title, 1))
    if count > len(rows) + _MOST_VERTICES:
        raise InputError(f"line {title.line}: over {_MOST_VERTICES:,} vertices have no line")
    listed = []
    for row in rows:
        if not 1 <= int(id := _number(row, 0)) <= count:
            raise InputError(f"line {row.line}: the vertices are numbered from 1 to {count:,}")
        listed.append(Vertex(f"line {row.line}", id, {"label": row.cell(1) or id}))
    known, place = {vertex.id for vertex in listed}, f"line {title.line}"
    others = (id for id in map(str, range(1, count + 1)) if id not in known)
    return [*listed, *(Vertex(place, id, {"label": id}) for id in others)]


def _edges(rows: list[sample.Row], keyword: str) -> Iterator[Edge]:
    directed = keyword.startswith("arcs")
    for row in rows:
        place, tail = f"line {row.line}", _number(row, 0)
        if keyword.endswith("list"):
            for at in range(1, len(row.cells)):
                yield Edge(place, tail, _number(row, at), {}, directed)
        else:
            weighted = any(map(str.isdigit, row.cell(2)))  # or else a drawing attribute follows
            yield Edge(
                place, tail, _number(row, 1), {"weight": row.cells[2]} if weighted else {}, directed
            )


def _matrix(
    title: sample.Row, rows: list[sample.Row], count: int, first_side: int
) -> Iterator[Edge]:
    """In a network of two sides, the rows are the first and the columns the second."""
    height, width = first_side or count, count - first_side
    cells = [(row.line, cell) for row in rows for cell in row.cells]
    if len(cells) != height * width:
        raise InputError(f"line {title.line}: the matrix must have {height:,} × {width:,} entries")
    for at, (line, cell) in enumerate(cells):
        if _core.parse_number(cell) != 0:
            ends = str(at // width + 1), str(at % width + first_side + 1)
            yield Edge(f"line {line}", *ends, {"weight": cell}, not first_side)
