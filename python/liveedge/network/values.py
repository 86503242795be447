"""One number for each vertex, arc or edge: an array that is read by label."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from liveedge.errors import InputError, warn
from liveedge.network.arguments import one_of, whole_number
from liveedge.network.labels import Label, show
from liveedge.network.topology import Topology
from liveedge.support.digits import brief, plural
from liveedge.support.extras import require
from liveedge.support.tabular import Table, Tabular

UNITS = ("arc", "edge", "vertex")

_SHOWN = 6
_ARCS_EACH = {"arc": 1, "edge": 2}

_V = TypeVar("_V", bound="Values")


class _UnknownKeyError(InputError, KeyError):
    __str__ = Exception.__str__  # KeyError would put the message in quotes


class Given(NamedTuple):
    """The vertices that a question named, by index, so that a picture can mark them."""

    seeds: Sequence[tuple[int, float]] = ()
    active: Sequence[int] = ()
    inactive: Sequence[int] = ()
    seeks_source: bool = False


_NOTHING_GIVEN = Given()


class Values(Mapping[Label, float], Tabular):
    """A read-only mapping from each vertex, each arc or each edge to a number.

    `numpy.asarray` gives the numbers in the order of the network's `vertices` or `arcs`. An edge
    is listed once, as the first of its two arcs, and is found under either.
    """

    __slots__ = ("_array", "_by", "_given", "_name", "_noise", "_topology", "_unresolved")

    def __init__(
        self,
        topology: Topology,
        array: NDArray[Any],
        by: str,
        name: str,
        unresolved: NDArray[np.bool_] | None = None,
        noise: float = 0.0,
    ) -> None:
        self._topology, self._by, self._name, self._unresolved = topology, by, name, unresolved
        self._array = array.view()
        self._array.flags.writeable = False
        self._given, self._noise = _NOTHING_GIVEN, noise

    def __reduce__(self) -> tuple[Any, ...]:
        own = self._topology, self._array, self._by, self._name, self._unresolved, self._noise
        return Values, own, (None, {"_given": self._given})

    def __len__(self) -> int:
        return len(self._array)

    def __iter__(self) -> Iterator[Label]:
        if self._by == "vertex":
            return iter(self._topology.labels.all)
        return iter(self._topology.arcs[:: _ARCS_EACH[self._by]])

    def __getitem__(self, key: Label) -> float:
        topology = self._topology
        try:
            if self._by == "vertex":
                index = topology.labels.index(key)
            else:
                index = topology.arc_index(key) // _ARCS_EACH[self._by]
        except InputError as error:
            raise _UnknownKeyError(*error.args) from None
        value: float = self._array.item(index)
        return value

    # These two skip the search for the nearest label that a failed look-up makes.
    def __contains__(self, key: object) -> bool:
        find = self._topology.labels.find if self._by == "vertex" else self._topology.find_arc
        return find(key) is not None

    def get(self, key: Label, default: Any = None) -> Any:
        return self[key] if key in self else default  # noqa: SIM401

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self._array, dtype=dtype, copy=copy)

    def top(self, k: int = 10) -> list[tuple[Label, float]]:
        """The `k` largest as `(label, value)`, largest first. Ties keep the network's order.

        It warns if some of them are too small beside the largest to be told from 0.
        """
        places = largest(self._array, whole_number(k, "k"))
        if self._unresolved is not None and (count := int(self._unresolved[places].sum())):
            warn(
                f"{count:,} of these {len(places):,} are 0 or too small to be told from it, so "
                'their order means nothing; a structure built with method="bdd" tells them apart'
            )
        return [*map(self._item, places.tolist())]

    def to_pandas(self) -> Any:
        """A `pandas.Series` indexed by "vertex", or by "tail" and "head"."""
        pandas, topology = require("pandas"), self._topology
        index = pandas.Index(list(topology.labels.all), name="vertex", tupleize_cols=False)
        if self._by != "vertex":
            codes = [ends[:: _ARCS_EACH[self._by]] for ends in (topology.tails, topology.heads)]
            index = pandas.MultiIndex.from_arrays([index[c] for c in codes], names=["tail", "head"])
        return pandas.Series(self._array, index=index, name=self._name, copy=True)

    def __repr__(self) -> str:
        first = map(self._item, range(min(len(self), _SHOWN)))
        parts = [f"{show(key)}: {brief(value, noise=self._noise)}" for key, value in first]
        if len(self) > _SHOWN:
            parts.append(f"... {len(self) - _SHOWN:,} more")
        return f"{type(self).__name__}({{{', '.join(parts)}}})"

    def _table(self) -> Table:
        items = map(self._item, range(len(self)))
        if self._by != "vertex":
            return ("tail", "head", self._name), ((*arc, value) for arc, value in items)
        return ("vertex", self._name), items

    def _caption(self) -> str:
        return f"{type(self).__name__} for {len(self):,} {plural(self._by)}"

    def _item(self, index: int) -> tuple[Label, float]:
        if self._by == "vertex":
            return self._topology.labels[index], self._array.item(index)
        return self._topology.arc(index * _ARCS_EACH[self._by]), self._array.item(index)


class Estimates(Values):
    """`Values` that come from sampling, and so have errors."""

    __slots__ = ("_samples", "_stderr")

    def __init__(
        self,
        topology: Topology,
        array: NDArray[Any],
        stderr: NDArray[Any],
        samples: int,
        name: str,
        by: str = "vertex",
    ) -> None:
        super().__init__(topology, array, by, name)
        self._stderr, self._samples = Values(topology, stderr, by, "stderr"), samples

    def __reduce__(self) -> tuple[Any, ...]:
        errors = np.asarray(self._stderr)
        own = self._topology, self._array, errors, self._samples, self._name, self._by
        return Estimates, own, (None, {"_given": self._given})

    def _table(self) -> Table:
        titles, rows = super()._table()
        errors = map(float, np.asarray(self._stderr))
        return (*titles, "stderr"), ((*row, error) for row, error in zip(rows, errors, strict=True))

    @property
    def stderr(self) -> Values:
        """The standard error of each value."""
        return self._stderr

    @property
    def samples(self) -> int:
        """The samples behind the values."""
        return self._samples


def vertex_values(topology: Topology, array: NDArray[Any], name: str) -> Values:
    """Takes over `array`, which is aligned with `network.vertices`."""
    return Values(topology, array, "vertex", name)


def arc_values(topology: Topology, array: NDArray[Any], name: str) -> Values:
    """Takes over `array`, which is aligned with `network.arcs`."""
    return Values(topology, array, "arc", name)


def exact_values(
    topology: Topology,
    found: NDArray[Any],
    by: str,
    name: str,
    factors: Any = None,
    noise: float = 0.0,
) -> Values:
    """From an exact engine, which gives −0 for what it cannot tell from 0.

    Digits within its `noise` are not shown.
    """
    unresolved = (found == 0) & np.signbit(found)
    if factors is not None:
        found, unresolved = found * factors, unresolved & (factors != 0)
    return Values(topology, found + 0.0, by, name, unresolved, noise)


class Keys(NamedTuple):
    """What some `Values` are of."""

    topology: Topology
    by: str
    name: str


def keys_of(values: Values) -> Keys:
    return Keys(values._topology, values._by, values._name)  # noqa: SLF001


def answering(given: Given, values: _V) -> _V:
    """The new `values`, which now remember what their question named."""
    values._given = given  # noqa: SLF001
    return values


def given_of(values: Values) -> Given:
    return values._given  # noqa: SLF001


def largest(array: NDArray[Any], k: int) -> NDArray[np.intp]:
    """The places of the `k` largest, largest first. Ties keep their order."""
    return np.argsort(-array.astype(np.float64), kind="stable")[:k]


def unit_of(topology: Topology, by: object, name: str) -> str:
    """`by`, which the argument `name` gave, if the network has such items."""
    if one_of(by, name, UNITS) == "edge" and topology.directed:
        raise InputError(f'{name}="edge" is for an undirected network, but this one is directed')
    return str(by)
