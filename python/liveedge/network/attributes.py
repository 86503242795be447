"""`vertex_p` where a network is read or converted, and may come from an attribute of vertices."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from liveedge import _core
from liveedge.errors import InputError, warn
from liveedge.network.arguments import Payoff, is_real, vertex_chances
from liveedge.network.labels import show
from liveedge.network.probabilities import Floats
from liveedge.network.table import names
from liveedge.network.table.chances import as_chances
from liveedge.network.topology import Topology

VertexP = Payoff | str | None
"""What `Network.with_vertex_p` takes, or the name of an attribute."""
Attributes = Sequence[Mapping[Any, Any]]
"""Those of each vertex, in order. It is empty if the source has none."""

# igraph drops the underscore when it writes GML.
_USUAL = ("vertex_p", "vertexp")


def attribute_name(given: VertexP, attributes: Attributes) -> str | None:
    """The attribute that `given` names, or else, if nothing is given, one called "vertex_p"."""
    if given is not None and not isinstance(given, str):
        return None
    pairs = itertools.chain.from_iterable(own.items() for own in attributes)
    keys = [*{key: None for key, value in pairs if isinstance(key, str) and not _is_blank(value)}]
    if given is None:
        usual = [key for key in keys if key.casefold() in _USUAL]
        return _USUAL[0] if _USUAL[0] in usual else next(iter(usual), None)
    if not keys:
        raise InputError(f"vertex_p names the attribute {show(given)}, but the vertices have none")
    return keys[names.position(keys, given, "vertex_p")]


def vertex_p_from(
    topology: Topology, given: VertexP, attributes: Attributes, places: Sequence[str] = ()
) -> Floats | None:
    """The checked chances. `places` says where in a file each vertex was written."""
    if (name := attribute_name(given, attributes)) is None:
        if given is None:
            _warn_of_unused(attributes)
        return None if given is None else vertex_chances(topology, given)
    chances = np.full(topology.vertex_count, np.nan)
    for index, own in enumerate(attributes):
        if _is_blank(value := own.get(name)):
            continue
        number: Any = _core.parse_number(value.strip()) if isinstance(value, str) else value
        if not (is_real(number) and 0 <= number <= 1):
            place = f"{places[index]}: " if places else ""
            raise InputError(
                f"{place}the attribute {show(name)} of vertex {show(topology.label(index))} is "
                f"{show(value)}, but a chance of being open is a number from 0 to 1; "
                "correct it, or keep every vertex open with vertex_p=1"
            )
        chances[index] = number + 0.0
    return np.nan_to_num(as_chances(chances, name, asked=True, option="vertex_p"), nan=1.0)


def _warn_of_unused(attributes: Attributes) -> None:
    for key in {key: None for own in attributes for key in own if isinstance(key, str)}:
        if names.meaning(key) in ("working", "failing") and not names.senses(key) & {"success"}:
            warn(
                f"every vertex is open, though they have the attribute {show(key)}; pass "
                f"vertex_p={key!r} to use it, or vertex_p=1 to leave it"
            )
            return


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, str) and not value.strip())
