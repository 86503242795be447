"""What the names in a header say about their columns."""

import re
from collections.abc import Sequence

from liveedge.errors import InputError
from liveedge.network import probabilities
from liveedge.network.labels import show

_PAIRS = (
    "source target, src dst, from to, tail head, start end, origin destination, sender receiver, "
    "parent child, influencer influenced, quelle ziel, von nach, origen destino, source cible, "
    "src dest, src tgt, src trg, source sink, sender recipient"
)
_TAILS, _HEADS = map(set, zip(*map(str.split, _PAIRS.split(",")), strict=True))
_FILLERS = {"node", "nodes", "vertex", "id", "name", "label", "user"}
_VERTEX_WORDS = (_TAILS | _HEADS | _FILLERS) | {
    *("actor", "alter", "author", "character", "column", "contact", "ego", "followee", "follower"),
    *("friend", "gene", "person", "protein"),
}


def words(name: str) -> list[str]:
    """The words and numbers of `FromNodeId`, `from_node_id` or `node1`."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def _end(name: str) -> str:
    return re.sub(r"(node)?(id)?$", "", "".join(w for w in words(name) if w not in _FILLERS))


def ends(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns that are named as a tail, and those named as a head."""

    def named(known: set[str]) -> list[int]:
        found = [at for at, name in enumerate(names) if _end(name) in known]
        # `source` outranks `source_name`, and `start`, which may be a date.
        best = [at for at in found if names[at].casefold() in ("source", "target")]
        return best or found

    tails, heads = named(_TAILS), named(_HEADS)
    if tails and heads:
        return tails, heads
    spelled = [" ".join(words(name)) for name in names]
    for first, second in ("12", "ab", "uv"):
        for stem in ("node", "vertex", "id"):
            if f"{stem} {first}" in spelled and f"{stem} {second}" in spelled:
                return [spelled.index(f"{stem} {first}")], [spelled.index(f"{stem} {second}")]
    return tails, heads


def values(names: Sequence[str]) -> list[int]:
    """The columns named as a probability or, failing that, as a weight."""
    for whole, part in ((probabilities.NAMES, "probability"), (("weight", "w"), "weight")):
        spelled = [words(re.sub(r"[(\[].*", "", name)) for name in names]
        found = [at for at, parts in enumerate(spelled) if " ".join(parts) in whole]
        if found := found or [at for at, parts in enumerate(spelled) if part in parts]:
            return found
    return []


def show_all(names: Sequence[str]) -> str:
    return ", ".join(map(show, names[:12])) + ", ..." * (len(names) > 12)


def position(names: Sequence[str], name: str, option: str) -> int:
    """Where `name` is, in any case if it is not there as it was written."""
    found = [at for at, own in enumerate(names) if own == name]
    found = found or [at for at, own in enumerate(names) if own.casefold() == name.casefold()]
    if len(found) != 1:
        choices = f"one of {show_all(names)}" if names else "a column or attribute that exists"
        raise InputError(f"{option} must name {choices}, not {show(name)}")
    return found[0]


def value_column(names: Sequence[str], asked: str | None, ends: Sequence[int] = ()) -> int | None:
    """The column that was `asked` for, or else the one named as a probability or weight."""
    if asked is not None:
        return position(names, asked, "p")
    named = [at for at in values(names) if at not in ends]
    if len(named) > 1:
        choices = show_all([names[at] for at in named])
        raise InputError(f"any of {choices} may hold the probabilities; name one in p")
    return named[0] if named else None


def is_row_number(name: str) -> bool:
    return " ".join(words(name)) in ("", "id", "index", "row", "no", "edge", "edge id", "unnamed 0")


def is_percentage(name: str) -> bool:
    return "%" in name or not {"percent", "percentage", "pct"}.isdisjoint(words(name))


def is_kind(name: str) -> bool:
    """Whether the column may say "Directed" or "Undirected", as in Gephi's tables."""
    return name.casefold() in ("type", "direction")


def could_name_vertices(name: str) -> bool:
    return name.casefold() in ("u", "v") or not _VERTEX_WORDS.isdisjoint(words(name))
