"""From text such as `1,34`, `"Smith, J.",(0, 1)` or `a=0.5` to a network's own labels.

A label is written as it is printed. Text that is itself a label is never taken apart.
"""

import ast
import csv
import itertools
import os
import warnings
from collections.abc import Iterable, Iterator

from liveedge import InputError, Network
from liveedge.network.labels import Label, show


class Spelling:
    """Reads lists of the vertices of one network, in which each may carry a number."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # Where both 1 and "1" are vertices, the bare text is the number and '1' is the string.
        strings_first = sorted(network.vertices, key=lambda label: not isinstance(label, str))
        self._printed = {str(label): label for label in strings_first}

    def seeds(self, lists: Iterable[str]) -> dict[Label, float]:
        """Each seed with its chance of being seeded."""
        return _distinct((pair for text in lists for pair in self._pairs(text, "seed")), "seed")

    def payoff(self, sources: Iterable[str]) -> dict[Label, float]:
        """Each vertex with its payoff, from lists and from CSV files."""
        role = "payoff vertex"
        pairs: list[tuple[Label, float]] = []
        for text in sources:
            is_file = text not in self._printed and os.path.exists(text) and not os.path.isdir(text)
            pairs += self._rows(text, role) if is_file else self._pairs(text, role)
        return _distinct(pairs, role)

    def label(self, text: str, role: str) -> Label:
        if text in self._printed:
            return self._printed[text]
        return self._network._label(self._network._vertex_index(_literal(text), role))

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
        try:
            with open(path, encoding="utf-8-sig", newline="") as file:
                rows = list(csv.reader(file, skipinitialspace=True))
        except (OSError, UnicodeError, csv.Error) as error:
            raise InputError(f"cannot read {path}: {error}") from None
        for line, row in enumerate(rows, 1):
            place = f"{path}, line {line}"
            if not row:
                continue
            if len(row) != 2:
                raise InputError(f"{place}: expected a label, a comma and a number")
            is_header = line == 1 and row[0] not in self._printed and row[1][:1].isalpha()
            if not is_header:
                yield self.label(row[0], f"{place}: {role}"), _number(row[1], place)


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
