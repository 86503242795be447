"""Pajek networks and projects. Partitions, vectors and drawing attributes are passed over."""

import re
from collections.abc import Iterator

from liveedge import _core
from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.network.table.names import show_all
from liveedge.readers import preview, source
from liveedge.readers.document import Document, Edge, Vertex, unescape
from liveedge.readers.reading import Options, Reading, choose_part

_MOST_VERTICES = 2_000_000
_NETWORK = ("vertices", "arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHERS = ("partition", "vector", "permutation", "cluster", "hierarchy")

_RELATION = re.compile(r": ?([0-9]+) ?(.*)")
_NO_SECTION = "line {}: {} is no section of a network"

_Section = tuple[str, preview.Row, list[preview.Row]]


def read(text: bytes, options: Options) -> Reading:
    source.require_document(text)
    networks, part = _networks(preview.split_all(text, " ")), options.part
    # `part` names a network, a relation of the only one, or both, as in "school/likes".
    name, _, relation = (part or "").rpartition("/")
    if part is None or part in networks or (len(networks) != 1 and name not in networks):
        name, relation = choose_part(networks, part, "network")[0], ""
    elif name not in networks:
        name, relation = next(iter(networks)), part
    document, first_side, titles = Document(None), 0, dict[str, str]()
    related: list[tuple[str, Edge]] = []
    for keyword, title, rows in networks[name]:
        if keyword == "vertices":
            document.vertices = _vertices(title, rows)
            first_side = int(_number(title, 2)) if len(title.cells) > 2 else 0
            continue
        if own := _RELATION.fullmatch(" ".join(title.cells[1:])):
            titles[own[1]] = unescape(own[2]) or titles.get(own[1], own[1])
        number = own[1] if own else ""
        if keyword == "matrix":
            document.both_ways = True
            edges = _matrix(title, rows, len(document.vertices), first_side)
            related += ((number, edge) for edge in edges)
        else:
            related += _edges(rows, keyword, number)
    document.edges = _choose_relation(related, titles, relation, f"{name}/" * (len(networks) > 1))
    # 1 is the weight that Pajek gives an unweighted edge, and no probability.
    if all(_core.parse_number(e.attributes.get("weight", "1")) == 1 for e in document.edges):
        document.edges = [edge._replace(attributes={}) for edge in document.edges]
    reading = document.reading(options, "label")
    return reading._replace(facts={"network": show(name)} | reading.facts) if name else reading


def _choose_relation(
    related: list[tuple[str, Edge]], titles: dict[str, str], wanted: str, prefix: str
) -> list[Edge]:
    """The edges of the relation that is `wanted`, by title or number; or else of all."""
    titles = titles | {number: titles.get(number, number) for number, _ in related if number}
    if wanted:
        numbers = {title: number for number, title in titles.items()}
        number = wanted if wanted in titles else choose_part(numbers, wanted, "relation")[1]
        return [edge for own, edge in related if own == number]
    if len({number for number, _ in related}) > 1:
        choices = show_all([prefix + title for title in titles.values()])
        warn(f"merged the relations {choices} into one network; choose one with part=")
    return [edge for _, edge in related]


def _networks(rows: list[preview.Row]) -> dict[str, list[_Section]]:
    networks: dict[str, list[_Section]] = {}
    name: str | None = ""  # None within something other than a network
    body: list[preview.Row] = []
    note, has_vertices = None, any(row.cells[0].lower() == "*vertices" for row in rows)
    for row in rows:
        if not row.cells[0].startswith("*"):
            # A note such as *Date says nothing of the network, but a misspelled *Arcs has rows.
            if note and any(map(str.isdecimal, row.cells[:2])):
                raise InputError(_NO_SECTION.format(note.line, show(note.cells[0])))
            body.append(row)
            continue
        word, colon, number = row.cells[0].partition(":")  # as in *Arcs:1
        row = row._replace(cells=[word, *[colon + number] * bool(colon), *row.cells[1:]])
        keyword, body, note = word[1:].lower(), [], None
        if keyword == "network":
            name = " ".join(row.cells[1:])
            name += f" (line {row.line})" * (name in networks)
        elif keyword in _OTHERS:
            name = None
        elif keyword not in _NETWORK:
            note = row if name in networks or not has_vertices else None
        elif name is None and keyword != "vertices":
            raise InputError(_NO_SECTION.format(row.line, show(row.cells[0])))
        elif name is not None:
            if keyword == "vertices" and name in networks:
                raise InputError(f"line {row.line}: a second network needs a *Network line")
            networks.setdefault(name, []).append((keyword, row, body))
    return networks


def _number(row: preview.Row, at: int) -> str:
    if not re.fullmatch(r"[0-9]{1,18}", cell := row.cell(at)):
        raise InputError(f"line {row.line}: cell {at + 1} is {show(cell)}, not a whole number")
    return str(int(cell))


def _vertices(title: preview.Row, rows: list[preview.Row]) -> list[Vertex]:
    count = int(_number(title, 1))
    if count > len(rows) + _MOST_VERTICES:
        raise InputError(f"line {title.line}: over {_MOST_VERTICES:,} vertices have no line")
    listed = []
    for row in rows:
        if not 1 <= int(id := _number(row, 0)) <= count:
            raise InputError(f"line {row.line}: the vertices are numbered from 1 to {count:,}")
        listed.append(Vertex(f"line {row.line}", id, {"label": unescape(row.cell(1)) or id}))
    known, place = {vertex.id for vertex in listed}, f"line {title.line}"
    others = (id for id in map(str, range(1, count + 1)) if id not in known)
    return [*listed, *(Vertex(place, id, {"label": id}) for id in others)]


def _edges(rows: list[preview.Row], keyword: str, relation: str) -> Iterator[tuple[str, Edge]]:
    """Each with the number of its relation, which a row may give as in `2: 1 3`."""
    directed = keyword.startswith("arcs")
    for row in rows:
        own, colon, rest = row.cells[0].partition(":")
        if colon:
            row = row._replace(cells=[*[rest] * bool(rest), *row.cells[1:]])
        own, place, tail = own if colon else relation, f"line {row.line}", _number(row, 0)
        if keyword.endswith("list"):
            for at in range(1, len(row.cells)):
                yield own, Edge(place, tail, _number(row, at), {}, directed)
        else:
            weighted = any(map(str.isdigit, row.cell(2)))  # or else a drawing attribute follows
            weight = {"weight": row.cells[2]} if weighted else {}
            yield own, Edge(place, tail, _number(row, 1), weight, directed)


def _matrix(
    title: preview.Row, rows: list[preview.Row], count: int, first_side: int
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
