"""From text such as `1,34`, `"Smith, J.",(0, 1)` or `a=0.5` to a network's own labels.

A label is written as it is printed. Text that is itself a label is never taken apart.
"""

import csv
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence

from liveedge import InputError, Network, _core
from liveedge.errors import warn
from liveedge.network.arguments import vertex_numbers
from liveedge.network.labels import Arc, Label, show
from liveedge.network.network import topology_of
from liveedge.network.probabilities import Floats
from liveedge.readers.lists import Wanted, distinct, read_list
from liveedge.readers.pairs import other_ways
from liveedge.readers.printed import Printed
from liveedge.support.tabular import printable

_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".parquet", ".gz", ".bz2", ".xz", ".zip")


class Spelling:
    """Reads lists of the vertices or arcs of one network, in which each may carry a number.

    The name of a file may stand for any list. A typed pair is one arc, and a file's may be an edge.
    """

    def __init__(self, network: Network, encoding: str | None = None) -> None:
        self._network, self._printed, self._encoding = network, Printed(network), encoding

    def seeds(self, lists: Iterable[str]) -> dict[Label, float]:
        """Each seed with its chance of being seeded."""
        return self._read(
            lists, Wanted("seed", numbered=True, optional=True, most=1, meaning="chance")
        )

    def vertices(
        self, lists: Iterable[str], role: str, *, allow_empty: bool = False
    ) -> list[Label]:
        return [*self._read(lists, Wanted(role, allow_empty=allow_empty))]

    def vertex(self, text: str, role: str) -> Label:
        if len(found := self.vertices([text], role)) != 1:
            raise InputError(f"the {role} must be one vertex, but {show(text)} names {len(found)}")
        return found[0]

    def terminals(self, lists: Sequence[str]) -> Sequence[Label]:
        """The word "all" stands for every vertex, unless it is a label."""
        if "all" in lists and "all" not in self._printed:
            return self._network.vertices
        return self.vertices(lists, "terminal")

    def numbers(self, lists: Iterable[str], meaning: str, role: str = "") -> dict[Label, float]:
        """Each vertex with its number, such as its "cost", which is 1 unless it is given."""
        wanted = Wanted(role or f"{meaning} vertex", numbered=True, optional=True, meaning=meaning)
        return self._read(lists, wanted)

    def vertex_p(self, texts: Iterable[str], rest: Floats | None = None) -> Floats:
        """Each vertex's chance of being open. The unnamed get `rest`, a bare number, or else 1."""
        usual, lists = bare_number(texts, 1)
        if not 0 <= usual <= 1:
            raise InputError(
                f"--vertex-p must be from 0 to 1, not {usual:g}; for one vertex, write LABEL=X"
            )
        if names := [*filter(is_attribute, lists)]:
            raise InputError(
                f"--vertex-p {names[0]} is no number, file or LABEL=X, "
                "and a stored entry has no attributes"
            )
        named = self._read(lists, Wanted("vertex", numbered=True, meaning="vertex_p"))
        if rest is not None:
            named = dict(zip(self._network.vertices, rest.tolist(), strict=True)) | named
        return vertex_numbers(topology_of(self._network), named, "vertex_p", usual)

    def arcs(self, lists: Iterable[str]) -> list[Arc]:
        """From `TAIL,HEAD`."""
        return [*self._read(lists, Wanted("vertex", ends=2))]

    def arc_numbers(self, lists: Iterable[str], meaning: str = "p") -> dict[Arc, float]:
        """From `TAIL,HEAD=NUMBER`."""
        return self._read(lists, Wanted("vertex", ends=2, numbered=True, meaning=meaning))

    def _read(self, lists: Iterable[str], wanted: Wanted) -> dict[Label, float]:
        """What is listed outranks the other way of an edge, which a file only implies."""
        pairs: list[tuple[Label, float]] = []
        implied: list[tuple[Label, float]] = []
        for text in lists:
            if self._is_file(text):
                listed, directed = read_list(text, self._printed, wanted, self._encoding)
                pairs += listed.items()
                if not listed:
                    warn(f"{text} lists nothing")
                if wanted.ends == 2:
                    implied += other_ways(
                        listed, directed, self._network, text, numbered=wanted.numbered
                    ).items()
            elif wanted.ends == 2:
                pairs.append(self._arc(text, wanted.numbered))
            elif named := [*self._vertices(text, wanted)]:
                pairs += named
            elif not wanted.allow_empty and wanted.role != "seed":  # '' says that there are none
                raise InputError(f"the list {show(text)} names no {wanted.role}")
        numbers = distinct(pairs, "arc" if wanted.ends == 2 else wanted.role)
        return numbers | dict(implied) | numbers

    def _is_file(self, text: str) -> bool:
        if text in self._printed:
            return False
        found = os.path.exists(text) and not os.path.isdir(text)
        if not found and text.lower().endswith(_SUFFIXES) and "," not in text:
            raise InputError(f"there is no file {text}")
        return found

    def _arc(self, text: str, numbered: bool) -> tuple[Arc, float]:
        ends, _, number = text.rpartition("=") if numbered else (text, "", "1")
        if len(items := self._items(ends)) != 2:
            form = "TAIL,HEAD=NUMBER" if numbered else "TAIL,HEAD"
            raise InputError(f"{show(text)} is neither a file nor an arc written as {form}")
        arc = self._printed.label(items[0], "tail"), self._printed.label(items[1], "head")
        return arc, _number(number, f"the arc {ends}")

    def _vertices(self, text: str, wanted: Wanted) -> Iterator[tuple[Label, float]]:
        label, role = self._printed.label, wanted.role
        for item in self._items(text):
            name, equals, number = item.rpartition("=")
            if item in self._printed or not (equals and wanted.numbered):
                if wanted.needs_number:
                    raise InputError(f"{role} {show(item)} needs a number, as in LABEL=0.5")
                yield label(item, role), 1.0
            else:
                yield label(name, role), _number(number, f"the {role} {name}")

    def _items(self, text: str) -> list[str]:
        if text in self._printed and not all(part in self._printed for part in text.split(",")):
            return [text]
        try:
            rows = list(csv.reader(text.splitlines(), skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"cannot read the list {show(text)}: {error}") from None
        items: list[str] = []
        for field in itertools.chain(*rows):
            if items and self._opens_tuple(items[-1]):
                items[-1] += f", {field}"
            elif field:
                items.append(field if field in self._printed else field.strip())
        return items

    def _opens_tuple(self, text: str) -> bool:
        unclosed = text.startswith("(") and text.count("(") > text.count(")")
        return unclosed and text not in self._printed


def as_item(label: Label, number: float = 1) -> str:
    """As it is written in a list."""
    text = str(label) if number == 1 else f"{label}={number!r}"
    return '"{}"'.format(text.replace('"', '""')) if {",", '"'} & {*text} else text


def bare_number(texts: Iterable[str], default: float) -> tuple[float, list[str]]:
    """The last of `texts` that is only a number, and the others. It holds for the unnamed."""
    numbers = [(_core.parse_number(printable(text.strip())), text) for text in texts]
    bare = [default, *(number for number, _ in numbers if number is not None)]
    return bare[-1], [text for number, text in numbers if number is None]


def is_attribute(text: str) -> bool:
    """Whether it is no number, no list with numbers and no file, and so can only be a name."""
    is_file = text.lower().endswith(_SUFFIXES) or (os.path.exists(text) and not os.path.isdir(text))
    return not is_file and "=" not in text and _core.parse_number(printable(text.strip())) is None


def _number(text: str, place: str) -> float:
    if (number := _core.parse_number(printable(text.strip()))) is None:
        raise InputError(f"{place} has {text!r} where a number should be")
    return number
