"""GraphML. Nested graphs are part of the one that holds them, and ports are passed over."""

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.readers import safe_xml, source
from liveedge.readers.document import MOST_NESTING, Document, Edge, Vertex
from liveedge.readers.reading import Options, Reading, choose_part


def read(text: bytes, options: Options) -> Reading:
    source.require_document(text)
    graphs = _Graphs()
    safe_xml.feed(graphs.parser, text.strip())
    return choose_part(graphs.found, options.part, "graph")[1].reading(options, None)


class _Graphs:
    def __init__(self) -> None:
        self.found: dict[str, Document] = {}
        self.parser = safe_xml.parser("utf-8")
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler = self._add_text
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        # Each open element: its tag, its XML attributes, and the data that it has.
        self._open: list[tuple[str, dict[str, str], dict[str, str]]] = []
        self._text: list[str] | None = None
        self._document = Document(None)
        self._ways: list[bool | None] = []

    def _add_text(self, text: str) -> None:
        if self._text is not None:
            self._text.append(text)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        place, tag = f"line {self.parser.CurrentLineNumber}", tag.rpartition(":")[2]
        if len(self._open) >= MOST_NESTING:
            raise InputError(f"{place} is nested deeper than the limit of {MOST_NESTING}")
        if self._text is not None:  # markup within a value, such as yEd's drawing
            tag = ""
        data = dict(self._defaults.get(tag, ()))
        self._open.append((tag, given, data))
        try:
            self._declare(place, tag, given, data)
        except KeyError as error:
            raise InputError(f"{place}: <{tag}> lacks the attribute {error}") from None

    def _declare(self, place: str, tag: str, given: dict[str, str], data: dict[str, str]) -> None:
        if tag in ("data", "default"):
            self._text = []
        elif tag == "key":
            self._names[given["id"]] = given.get("attr.name", given["id"])
        elif tag == "graph":
            way = _way(given.get("edgedefault"), "directed", "undirected", place)
            if not self._ways:
                name = given.get("id", "")
                self._document = self.found[name if name and name not in self.found else place] = (
                    Document(way)
                )
            self._ways.append(way)
        elif tag == "hyperedge":
            raise InputError(f"{place}: a hyperedge is no edge between two vertices")
        elif tag == "node" and self._ways:
            self._document.vertices.append(Vertex(place, given["id"], data))
        elif tag == "edge" and self._ways:
            own = _way(given.get("directed"), "true", "false", place)
            way = self._ways[-1] if own is None else own
            self._document.edges.append(Edge(place, given["source"], given["target"], data, way))

    def _end(self, _: str) -> None:
        tag, given, _data = self._open.pop()
        if tag == "graph":
            self._ways.pop()
        elif tag in ("data", "default") and self._open:
            value, self._text = "".join(self._text or ()).strip(), None
            parent, declared, data = self._open[-1]
            if tag == "data":
                data[self._names.get(key := given.get("key", ""), key)] = value
            elif parent == "key":
                for kind, defaults in self._defaults.items():
                    if declared.get("for", "all") in (kind, "all"):
                        defaults[self._names[declared["id"]]] = value


def _way(word: str | None, yes: str, no: str, place: str) -> bool | None:
    ways = {None: None, yes: True, "1": True, no: False, "0": False}
    if (key := word and word.lower()) not in ways:
        raise InputError(f"{place}: a direction is {yes} or {no}, not {show(word)}")
    return ways[key]
