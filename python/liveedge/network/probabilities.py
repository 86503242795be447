"""Every form of `p` as one checked float64 vector, aligned with the arcs."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.network.topology import Topology

Floats: TypeAlias = NDArray[np.float64]
Probabilities: TypeAlias = float | str | ArrayLike | Mapping[Any, float]
Function: TypeAlias = Callable[[Any], Any]
# Where edges come with numbers, `p` may also be a function of them, alone or after their name.
ListedProbabilities: TypeAlias = Probabilities | Function | tuple[str | int, Function]
# Strings, so that numpy.random is imported only when something is drawn.
Rng: TypeAlias = (
    "int | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator"
    " | None"
)

RULES = ("weighted-cascade", "trivalency", "random-threshold")
# Columns and attributes that are taken for probabilities without being named in `p`.
NAMES = ("p", "prob", "probability")

_TRIVALENCY = (0.1, 0.01, 0.001)
_FORMS = 'a number, one number per arc, a mapping from arc to number, "{}", "{}" or "{}"'.format(
    *RULES
)
_BITS_OF_ONE = int(np.float64(1).view(np.uint64))
_BITS, _DOUBLE = np.dtype(np.uint64), np.dtype(np.float64)


def generator(rng: Rng) -> "np.random.Generator":
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        wanted = "a whole number from 0, a numpy.random.Generator or None"
        raise InputError(f"rng must be {wanted}, not {show(rng)}") from None


def column_name(p: object) -> str | None:
    """The column or attribute that `p` names, if that is its form."""
    if isinstance(p, tuple) and function_of(p) is not None:
        return str(p[0])
    return p if isinstance(p, str) and p not in RULES else None


def function_of(p: Any) -> Function | None:
    """The function from an edge's number to its probability, if that is the form of `p`."""
    function = p[1] if isinstance(p, tuple) and len(p) == 2 else p
    return function if callable(function) else None


def apply(function: Function, numbers: Floats) -> Floats:
    """`function` gets all the numbers as an array, or if it cannot take one, each in turn."""
    try:
        with np.errstate(all="ignore"):  # a bad result is named with its arc
            given = function(numbers.copy())
    except (TypeError, ValueError):
        distinct, places = np.unique(numbers, return_inverse=True)
        given = np.array([*map(function, distinct.tolist())], dtype=object)[places]
    if (values := floats(given)) is None or values.shape not in ((), numbers.shape):
        raise InputError(f"the function p must give one probability an edge, not {show(given)}")
    return np.broadcast_to(values, numbers.shape)


def overrides(p: Any) -> bool:
    """Whether `p` is keyed by arc: a mapping, or a pandas series indexed by tail and head."""
    return isinstance(p, Mapping) or getattr(getattr(p, "index", None), "nlevels", 1) == 2


def uses_listed_values(p: object) -> bool:
    """Whether the values that come with the edges matter, given `p`."""
    return p is None or column_name(p) is not None or overrides(p) or bool(function_of(p))


def resolve(topology: Topology, own: Floats | None, p: Any, rng: Rng, *, rows: bool) -> Floats:
    """`p` for a network that has `own`. With `rows`, a matrix may hold one vector a row.

    The result may be the caller's own array.
    """
    count = len(topology.tails)
    if p is None:
        if own is None and count:
            raise InputError(
                "the network has no probabilities, and there is no default: give p, "
                f"here or when the network is made, as {_FORMS}"
            )
        return np.empty(0) if own is None else own
    if isinstance(p, str):
        return _by_rule(topology, p, rng)
    if type(p) is float and 0 <= p <= 1:
        return np.full(count, p)
    if not isinstance(p, np.ndarray) and overrides(p):
        values = np.full(count, np.nan) if own is None else own.copy()
        for arc, value in p.items():
            values[topology.arc_index(arc)] = number(value, arc)
    else:
        values = as_array(p)
    if values.ndim == 0:
        if not 0 <= float(values) <= 1:
            first = f" (arc {show(topology.arc(0))} and every other)" if count else ""
            raise InputError(f"p must be from 0 to 1, not {float(values)}{first}")
        return np.full(count, values)
    if values.shape[-1] != count or values.ndim > (2 if rows else 1):
        both = "" if topology.directed else " (two for each undirected edge)"
        raise InputError(
            f"p has shape {values.shape}, but must hold one number for each of the "
            f"{count:,} arcs{both}" + (", or one such vector a row" if rows else "")
        )

    def place(at: int) -> str:
        row = f" in row {at // count} of p" if values.ndim == 2 else ""
        return f"arc {show(topology.arc(at % count))}{row}"

    check(values, place)
    return values if values.flags.carray else np.require(values, requirements=("C", "A"))


def check(values: Floats, place: Callable[[int], str], advice: str = "") -> None:
    """Fails at the first value that is no probability; `place` describes a flat index."""
    # As whole numbers, only the doubles from 0 to 1 are up to 1, so one pass nearly always does.
    bits = values.view(_BITS)
    if not bits.size or bits.item(bits.argmax()) <= _BITS_OF_ONE:  # max() is slow to start
        return
    if (usable := (values >= 0) & (values <= 1)).all():
        return
    at = int(usable.argmin())
    value = float(values.flat[at])
    if np.isnan(value):
        raise InputError(f"{place(at)} has no probability (it is missing or NaN){advice}")
    raise InputError(f"{place(at)} has the value {value}, but a probability is 0 to 1{advice}")


def number(value: Any, arc: object) -> float:
    """The value given for `arc`, with NaN for a missing one."""
    try:
        return np.nan if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"arc {show(arc)} has {show(value)} for a probability") from None


def floats(given: Any) -> Floats | None:
    """`given` as an array with NaN for what is missing, or None if it is not real numbers."""
    try:
        values = np.asarray(given)
        if values.dtype.kind not in "fiubO":
            return None
        values = values.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        return None
    masked = isinstance(given, np.ndarray) and hasattr(given, "mask")
    return np.where(given.mask, np.nan, values) if masked else values


def as_array(p: Any) -> Floats:
    if type(p) is np.ndarray and p.dtype is _DOUBLE:
        return p
    if function_of(p) is not None:
        raise InputError("p can be a function only where a network is read, made or converted")
    # A bare True is more likely a misplaced `directed` than a probability.
    if isinstance(p, bool | np.bool_) or (values := floats(p)) is None:
        raise InputError(f"p must be {_FORMS}, not {show(p)}")
    return values


def _by_rule(topology: Topology, rule: str, rng: Rng) -> Floats:
    if rule == "weighted-cascade":
        return 1.0 / np.bincount(topology.heads)[topology.heads]
    if rule == "trivalency":
        return generator(rng).choice(_TRIVALENCY, size=len(topology.heads))
    if rule == "random-threshold":
        rng, heads, vertices = generator(rng), topology.heads, len(topology.labels)
        draws, no_arc = rng.random(len(heads)), 1 - rng.random(vertices)
        weights: Floats = draws / (np.bincount(heads, draws, vertices) + no_arc)[heads]
        return weights
    raise InputError(
        f"p must be {_FORMS}, not {show(rule)}; a column or attribute can be named only "
        "where a network is read or converted"
    )
