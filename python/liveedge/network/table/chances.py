"""Which column or attribute holds the probabilities, and what its name makes of its numbers."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np

from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.network.probabilities import Floats, column_name, function_of, uses_listed_values
from liveedge.network.table.columns import as_numbers
from liveedge.network.table.names import is_percentage, meaning, position, senses, show_all, words

RANKS = "chance", "working", "failing", "some chance", "weight", "fault"
_JUDGED = 2000


def value_column(
    names: Sequence[str],
    p: object,
    numbers: Callable[[int], Sequence[float]],
    *,
    weights: bool = True,
) -> int | None:
    """The one that `p` names, or else the one that is best named for a probability.

    `numbers` gives some of those at a position, or none if it holds other things. Failing a name,
    a function takes the only numbers that there are.
    """
    if (asked := column_name(p)) is not None:
        return position(names, asked, "p")
    function, meanings = function_of(p), [*map(meaning, names)]
    if not uses_listed_values(p):  # only a weight of 0 still matters, as it is no tie
        found = [at for at, own in enumerate(meanings) if own in ("weight", "count")]
        return found[0] if found else None

    def fits(at: int) -> bool:
        """`reliability` may be a score from 1 to 5, or a word."""
        if "chance" in senses(names[at]) or meaning(names[at]) == "weight":
            return True
        own = np.asarray(numbers(at)) / (100 if is_percentage(names[at]) else 1)
        return bool(2 * ((own >= 0) & (own <= 1)).sum() >= len(own) > 0)

    for rank in ("chance", "weight") if function else RANKS[: None if weights else -2]:
        found = [at for at, own in enumerate(meanings) if own == rank and fits(at)]
        found = [at for at in found if len(words(names[at])) == 1] or found
        if len(found) > 1:
            choices = show_all([names[at] for at in found])
            doubt = f"any of {choices} may hold the probabilities; name one in p"
            if rank in ("chance", "weight"):
                raise InputError(doubt)
            warn(f"took the first, though {doubt}")
        if found:
            return found[0]
    numeric = [at for at, own in enumerate(meanings) if function and own not in ("row", "time")]
    numeric = [at for at in numeric if len(numbers(at))]
    numeric = [at for at in numeric if meanings[at] != "measure"] or numeric
    if len(numeric) > 1:
        ask_for_numbers([names[at] for at in numeric])
    return numeric[0] if numeric else None


def attribute_of(
    records: Sequence[Mapping[Any, Any]], p: object, *, weights: bool = True
) -> str | None:
    """The same among the attributes of edges."""
    keys = [key for key in {key: None for own in records for key in own} if isinstance(key, str)]

    def numbers(at: int) -> list[float]:
        given = (str(own[keys[at]]).strip() for own in records if own.get(keys[at]) is not None)
        return as_numbers([*filter(None, itertools.islice(given, _JUDGED))])

    at = value_column(keys, p, numbers, weights=weights) if records else None
    return None if at is None else keys[at]


def ask_for_numbers(choices: Sequence[str | int]) -> NoReturn:
    raise InputError(
        f"it is not clear whether the function p is of {' or '.join(map(show, choices[:12]))}; "
        f"say which, as in p=({choices[0]!r}, function)"
    )


def use(name: str, p: object) -> str:
    """What becomes of the values under `name`, and why, for people."""
    asked, known = column_name(p) is not None, meaning(name) in RANKS
    why = "as asked" if asked else "by its name" if known else "a guess" if name else "by its place"
    if function_of(p) or not uses_listed_values(p):
        return f"{'numbers for' if function_of(p) else 'weights, replaced by'} p ({why})"
    failing = is_complement(name, asked=asked)
    return f"{'chances of failing, so p is 1 minus each' if failing else 'probabilities'} ({why})"


def is_complement(name: str, *, asked: bool) -> bool:
    """Whoever asks for `q` may well have a second set of probabilities beside `p`."""
    return meaning(name) in ("failing", "fault") and not (asked and words(name) == ["q"])


def as_chances(values: Floats, name: str, *, asked: bool, option: str = "p") -> Floats:
    """The chances of working, from those under `name`. What is not plain is said aloud."""
    if is_complement(name, asked=asked):
        warn(
            f"{show(name)} is named as a chance of failing, so each {option} is 1 minus it; "
            f"if it is the chance of passing a cascade on, call it {option}"
        )
        return 1 - values
    if meaning(name) != "working" and not senses(name).isdisjoint(("failing", "fault")):
        warn(f"took {show(name)} as it stands, for the chance of working and not of failing")
    elif name and not asked and meaning(name) not in ("chance", "working", "weight"):
        warn(
            f"took {show(name)} for the probabilities, though its name does not say that it holds "
            f"them; to be plain give p, such as p={name!r} if it does, or such as p=0.1 if not"
        )
    return values
