"""From text such as `1,34`, `"Smith, J.",(0, 1)` or `a=0.5` to a network's own labels.

A label is written as it is printed. Text that is itself a label is never taken apart.
"""

import ast
import csv
import itertools
import os
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping

from liveedge import InputError, Network
from liveedge.network.labels import Arc, Label, show


class _Numerals:
    """The printed labels of a network of whole numbers, without a string for each of millions."""

    def __init__(self, network: Network) -> None:
        self._labels = network._topology.labels

    def __contains__(self, text: str) -> bool:
        plain = re.fullmatch(r"0|-?[1-9][0-9]{0,19}", text)
        return plain is not None and self._labels.find(int(text)) is not None

    def __getitem__(self, text: str) -> Label:
        return int(text)


class Spelling:
    """Reads lists of the vertices or arcs of one network, in which each may carry a number."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._printed: Mapping[str, Label] | _Numerals
        if network._topology.labels.integers is not None:
            self._printed = _Numerals(network)
        else:
            # Where both 1 and "1" are vertices, the bare text is the number and '1' is the string.
            strings_first = sorted(network.vertices, key=lambda label: not isinstance(label, str))
            self._printed = {str(label): label for label in strings_first}

    def seeds(self, lists: Iterable[str]) -> dict[Label, float]:
        """Each seed with its chance of being seeded."""
        return _distinct((pair for text in lists for pair in self._pairs(text, "seed")), "seed")

    def vertices(self, lists: Iterable[str], role: str) -> list[Label]:
        return [self.label(item, role) for text in lists for item in self._items(text)]

    def numbers(self, sources: Iterable[str], role: str) -> dict[Label, float]:
        """Each vertex with its number, from lists and from CSV files."""
        pairs: list[tuple[Label, float]] = []
        for text in sources:
            pairs += self._rows(text, role) if self._is_file(text) else self._pairs(text, role)
        return _distinct(pairs, role)

    def arcs(self, sources: Iterable[str]) -> list[Arc]:
        """Arcs from `TAIL,HEAD` and from CSV files of such rows."""
        return [self._arc(row) for text in sources for _, row in self._arc_rows(text, False)]

    def arc_numbers(self, sources: Iterable[str]) -> dict[Arc, float]:
        """Each arc with its number, from `TAIL,HEAD=NUMBER` and from CSV files of three columns."""
        rows = (found for text in sources for found in self._arc_rows(text, True))
        return _distinct(((self._arc(row), _number(row[2], place)) for place, row in rows), "arc")

    def label(self, text: str, role: str) -> Label:
        if text in self._printed:
            return self._printed[text]
        return self._network._label(self._network._vertex_index(_literal(text), role))

    def _is_file(self, text: str) -> bool:
        if text in self._printed:
            return False
        found = os.path.exists(text) and not os.path.isdir(text)
        if not found and text.lower().endswith(".csv") and "," not in text:
            raise InputError(f"there is no file {text}")
        return found

    def _arc(self, row: list[str]) -> Arc:
        return self.label(row[0], "tail"), self.label(row[1], "head")

    def _arc_rows(self, text: str, numbered: bool) -> Iterator[tuple[str, list[str]]]:
        if self._is_file(text):
            expected = "a tail, a head and a number" if numbered else "a tail and a head"
            yield from self._table(text, 2 + numbered, f"{expected}, between commas")
            return
        ends, _, number = text.rpartition("=") if numbered else (text, "", "")
        if len(items := self._items(ends)) != 2:
            form = "TAIL,HEAD=NUMBER" if numbered else "TAIL,HEAD"
            raise InputError(f"{show(text)} is neither a file nor an arc written as {form}")
        yield f"the arc {ends}", [*items, number]

    def _pairs(self, text: str, role: str) -> Iterator[tuple[Label, float]]:
        for item in self._items(text):
            name, equals, number = item.rpartition("=")
            if item in self._printed or not equals:
                yield self.label(item, role), 1.0
            else:
                yield self.label(name, role), _number(number, f"the {role} {name}")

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

    def _rows(self, path: str, role: str) -> Iterator[tuple[Label, float]]:
        for place, (name, number) in self._table(path, 2, "a label, a comma and a number"):
            yield self.label(name, f"{place}: {role}"), _number(number, place)

    def _table(self, path: str, width: int, expected: str) -> Iterator[tuple[str, list[str]]]:
        """The rows of a CSV file but its header, each with its place for messages."""
        try:
            with open(path, encoding="utf-8-sig", newline="") as file:
                rows = list(csv.reader(file, skipinitialspace=True))
        except (OSError, UnicodeError, csv.Error) as error:
            raise InputError(f"cannot read {path}: {error}") from None
        for line, row in enumerate(rows, 1):
            place = f"{path}, line {line}"
            if not row:
                continue
            if len(row) != width:
                raise InputError(f"{place}: expected {expected}")
            last = row[-1]
            is_title = last[:1].isalpha() and last not in self._printed
            if not (line == 1 and row[0] not in self._printed and is_title):
                yield place, row


def _literal(text: str) -> Label:
    """The number, tuple or quoted string that `text` spells, or else `text`."""
    try:
        with warnings.catch_warnings(action="ignore"):
            value = ast.literal_eval(text)
    except (SyntaxError, TypeError, ValueError, MemoryError, RecursionError):
        return text
    return value if type(value) in (int, float, str, tuple) else text


def _number(text: str, place: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{place} has {text!r} where a number should be") from None


def _distinct(pairs: Iterable[tuple[Label, float]], role: str) -> dict[Label, float]:
    numbers: dict[Label, float] = {}
    for label, number in pairs:
        if label in numbers and numbers[label] != number:
            raise InputError(f"{role} {show(label)} is given both {numbers[label]} and {number}")
        numbers[label] = number
    return numbers
