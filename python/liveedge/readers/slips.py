"""Labels that are probably typing slips. They stay as they were written, but not in silence."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from typing import NoReturn

import numpy as np

from liveedge.errors import InputError, warn
from liveedge.network.labels import Label, Labels, show
from liveedge.network.listing import Listing, by_first_appearance
from liveedge.network.table import names
from liveedge.network.table.columns import is_number
from liveedge.network.table.missing import without_missing
from liveedge.network.table.neighbours import look
from liveedge.readers.preview import Top
from liveedge.support.digits import counted

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,99}")
_FRACTION = re.compile(r"0?[.,][0-9]+")
_WHOLE = re.compile(r"(0|-?[1-9][0-9]{0,17})(\.0+)?")
_AS_FLOAT = re.compile(r"\d+\.0+|[\d.]+[eE]\+\d+")
_QUOTE_MARKS = "put quotes around a first label that starts with # or %"

_JUDGED = 100
_MOST_STRAYS = 2
_FEWEST_INTEGERS = 10


def as_integers(labels: list[str]) -> list[Label]:
    """Whole numbers, if every label is a plainly written one."""
    return [*map(int, labels)] if all(map(_INTEGER.fullmatch, labels)) else labels


def refuse_empty(top: Top) -> NoReturn:
    lines = [line for line, text in top.comments if re.match(r"[#%]\w\S*[\s,;|]+\S", text)]
    cause = f", as line {lines[0]} starts as a comment does; {_QUOTE_MARKS}" if lines else ""
    raise InputError(f"it holds no edges{cause}")


def checked(listing: Listing, text: bytes, top: Top, comments: Sequence[int]) -> Listing:
    """Without its missing ends. It speaks up about slips, and about `comments` shaped as edges."""
    labels = listing.labels
    listing = without_missing(listing, lambda mark: _is_label(mark, labels, text, top))
    if listing.labels is not labels and not len(listing.tails):
        raise InputError("it holds no edges, as each row lacks an end")
    # For a gap in a column, pandas writes its 1 as 1.0.
    if listing.labels is not labels and all(map(_WHOLE.fullmatch, listing.labels.all)):
        whole = [int(label.partition(".")[0]) for label in listing.labels.all]
        ids, places = by_first_appearance(np.array(whole))
        listing = listing.relabelled(Labels(ids), places)
    if worded := len(listing.labels) > 0 and isinstance(listing.labels[0], str):
        _warn_of_slips(listing, top.separator)
    if comments and (worded or top.separator != " "):
        warn(
            f"skipped {counted(len(comments), 'row')} with the shape of an edge, starting with "
            f"line {comments[0]} as a comment; {_QUOTE_MARKS}"
        )
    return listing


def _is_label(mark: str, labels: Labels, text: bytes, top: Top) -> bool | None:
    """Whether `NA` or the like is meant as a label, or None if it may be."""
    if not mark:
        return False
    words = [own for own in labels.all[:_JUDGED] if own not in names.MISSING and not is_number(own)]
    quoted = bool(words) and f'"{mark}"'.encode() in text
    if f"'{mark}'".encode() in text or (quoted and f'"{words[0]}"'.encode() not in text):
        return True
    codes = bool(words) and all(len(own) == len(mark) and own.isupper() for own in (mark, *words))
    # A workbook comes as text in quotes between tabs, so there they say nothing.
    return None if codes or (quoted and top.separator != "\t") else False


def _warn_of_slips(listing: Listing, separator: str) -> None:
    labels = listing.labels.all

    def place(vertex: int) -> str:
        rows = (listing.tails == vertex) | (listing.heads == vertex)
        return listing.describe(int(rows.argmax())) if rows.any() else "a row of its own"

    if "\n" in "".join(labels):
        torn = (at for at, label in enumerate(labels) if separator in label and "\n" in label)
        for vertex in itertools.islice(torn, 1):
            warn(f"{place(vertex)} has a label of several rows; check that no quote is a slip")
    seen: dict[str, int] = {}
    for vertex, label in enumerate(labels):
        if (first := seen.setdefault(_looks(label), vertex)) != vertex:
            warn(
                f"{place(vertex)}: {label!a} and {labels[first]!a} look alike, but are separate "
                "vertices; spell them the same if they are one"
            )
            break
    fractions = [bool(_FRACTION.fullmatch(label)) for label in labels[:_JUDGED]]
    if 2 * sum(fractions) > len(fractions):
        warn(
            f"the labels {show(list(labels[:3]))} look like probabilities; if other columns hold "
            "the ends of an edge, name them with columns=(tail, head)"
        )
    words = (vertex for vertex, label in enumerate(labels) if not _INTEGER.fullmatch(label))
    strays = [*itertools.islice(words, _MOST_STRAYS + 1)]
    # `s` and `t` may well be among a few numbers, but `1,400` is one of them.
    fewest = 3 if any(re.search(r"\b(\d|inf$)", labels[at]) for at in strays) else _FEWEST_INTEGERS
    few = len(strays) <= _MOST_STRAYS and len(labels) - len(strays) >= fewest
    if strays and (few or all(_AS_FLOAT.fullmatch(labels[at]) for at in strays)):
        stray = show(labels[strays[0]])
        warn(f"{place(strays[0])}: {stray} is no plain integer, so every label is a string")
    for vertex in (at for at in range(len(labels))[-2:] if labels[at].lower() in names.TOTALS):
        warn(f"{place(vertex)}: {show(labels[vertex])} is a vertex; remove a row that holds sums")


def warn_of_title(listing: Listing, outermost: Sequence[Label]) -> None:
    """Speaks up about a first or last row that has no tie, and a label unlike the others."""
    others = map(listing.labels.__getitem__, (*listing.tails[:_JUDGED], *listing.heads[:_JUDGED]))
    looks = {(look(label), label.islower()) for label in map(str, others)}
    for label in map(str, dict.fromkeys(outermost)):
        is_odd = looks and (look(label), label.islower()) not in looks
        at = listing.labels.find(label) if is_odd else None
        if at is not None and at not in listing.tails and at not in listing.heads:
            warn(f"read {show(label)} as a vertex with no tie; if it is a title, put # before it")


def _looks(label: str) -> str:
    text = unicodedata.normalize("NFKC", label)
    if len(label) == 1:  # `a` and `A` are told apart on purpose
        return text
    return " ".join(text.casefold().split()).removesuffix(".0").rstrip(".")
