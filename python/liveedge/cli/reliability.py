"""`reliability`: the chance that terminals stay connected, and the critical links and vertices."""

import warnings
from collections.abc import Sequence
from typing import Any

import click

import liveedge
from liveedge import Network, Reliability, TooLargeError
from liveedge.cli import advice, options, output, rows
from liveedge.cli.labels import as_item
from liveedge.cli.saving import Files, file_options
from liveedge.cli.source import Source, Subject, source_options
from liveedge.engines.advice import SAMPLES
from liveedge.network.labels import Label
from liveedge.network.network import topology_of
from liveedge.network.process import event_of
from liveedge.runtime.memory import or_by_sampling

_OWN_FLAGS = ("--terminals", "--source", "--importance", "--top", "--csv", "--plot")


@click.command()
@options.vertices(
    "--terminals", "The vertices that must stay connected. By default all, or an entry's own."
)
@options.origin
@click.option("--importance", is_flag=True, help="Rank the links and the vertices too.")
@options.top("Rank only the K most important of each.")
@source_options(options.method)
@file_options
@options.as_json
def reliability(
    source: Source,
    terminals: tuple[str, ...],
    origin: str | None,
    importance: bool,
    top: int | None,
    files: Files,
    as_json: bool,
) -> None:
    """Print the chance that the terminals stay connected, and the chance that they do not.

    A link works with the chance -p, and a vertex with --vertex-p. The importance of either is how
    much greater the reliability is if it works than if it fails. --csv and --plot save that of the
    links. Parallel links count as one, unless --repeats independent is given. SOURCE is a network
    file, or a stored name when --store is given.

    \b
    Examples:
      liveedge reliability karate.edges --undirected -p 0.99
      liveedge reliability karate --store study.db -p 0.9 --terminals 1,34 --top 5
    """
    subject = source.open()
    named = subject.spelling.terminals(terminals) if terminals else None
    start = None if origin is None else subject.spelling.vertex(origin, "source")
    with warnings.catch_warnings():
        if not as_json:  # text is printed from the logarithm
            warnings.filterwarnings("ignore", r"the \w+ is too small for a float")
        found = _answer(subject, named, start)
    chances = {
        "reliability": (found.reliability, found.log_reliability),
        "unreliability": (found.unreliability, found.log_unreliability),
    }
    fields: dict[str, Any] = {}
    for name, chance in chances.items():
        fields |= output.chance_fields(name, *chance)
    lines = [*output.table([(name, output.chance(*c)) for name, c in chances.items()], "<<")]
    for name in ("importance", "vertex_importance") if importance or top else ():
        values = getattr(found, name)
        fields[name], table = rows.of_values(values, top or len(values))
        lines += ["", *table]
    files.save(found, top)
    asked = {"terminals": found.terminals, "source": found.source, "method": found.method}
    output.result(as_json, fields | asked | subject.version(), lines)


def _answer(subject: Subject, terminals: Sequence[Label] | None, start: Label) -> Reliability:
    source, network = subject.source, subject.network
    if (stored := subject.entry()) is not None:
        return liveedge.reliability(stored, terminals, source=start, p=network.p)
    method = source.method or "cheapest"
    try:
        return liveedge.reliability(
            network, terminals, source=start, method=method, **source.resources
        )
    except TooLargeError:
        with or_by_sampling(_sampling_command(network, terminals, start)):
            raise


def _sampling_command(network: Network, terminals: Sequence[Label] | None, start: Label) -> str:
    """A source that has to be open too is a seed with that chance."""
    event, topology = event_of(network, terminals, start), topology_of(network)
    vertex_p = network.vertex_p if event.source in event.terminals else None
    chance = 1 if vertex_p is None else vertex_p.item(event.source)
    flags = ["--seeds", as_item(topology.label(event.source), chance), "--samples", str(SAMPLES)]
    if len(event.terminals) == topology.vertex_count:
        return advice.retyped(
            "sizes", [*flags, "--at-least", str(len(event.terminals))], _OWN_FLAGS
        )
    active = ",".join(as_item(topology.label(v)) for v in event.terminals)
    return advice.retyped("simulate", [*flags, "--active", active], _OWN_FLAGS)
