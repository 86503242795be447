"""The options that commands share, each declared once.

Options that belong together reach a command as one object, so a command names only its own.
"""

import dataclasses
import functools
import os
from collections.abc import Callable
from typing import Any, get_args

import click
from click.core import ParameterSource

from liveedge.choice import METHODS
from liveedge.errors import InputError, warn
from liveedge.network.assemble import Repeats
from liveedge.readers.formats import FORMATS
from liveedge.runtime.memory import byte_count
from liveedge.support.digits import printing

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def bundle(parameter: str, kind: type, *decorators: Decorator) -> Decorator:
    """Declares options, and passes them on as `parameter`, an instance of the dataclass `kind`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            names = {field.name for field in dataclasses.fields(kind)} & given.keys()
            fields = {name: given.pop(name) for name in names}
            command(**given, **{parameter: kind(**fields)})

        declared: Command = run
        for decorator in reversed(decorators):
            declared = decorator(declared)
        return declared

    return decorate


def _probability(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _columns(text: str) -> list[str | int]:
    return [int(part) if part.isdecimal() else part for part in map(str.strip, text.split(","))]


def _count(text: str) -> int:
    """A whole number, which may be written as 1e6."""
    try:
        if (number := float(text)).is_integer():
            return int(number)
    except ValueError:
        pass
    raise click.BadParameter(f"{text!r} is not a whole number")


def _store(text: str) -> str:
    if text == "-" and not os.path.isfile(text):
        raise click.BadParameter("a store cannot be standard input or output; name a file")
    return text


def warn_of_idle(message: str, *flags: str) -> None:
    """Names those of `flags` that were typed, in the braces of `message`.

    They are of no use to this run, whose answer is still to the question that was asked.
    """
    origin = click.get_current_context().get_parameter_source
    typed = [
        flag
        for flag in flags
        if origin(flag.lstrip("-").replace("-", "_")) is not ParameterSource.DEFAULT
    ]
    if typed:
        warn(message.format(" or ".join(typed)))


def store(*names: str, required: bool, help: str = "The store's file or URL.") -> Decorator:
    """`names` are the flag and its parameter, if they are not the usual ones."""
    names = names or ("--store",)
    return click.option(*names, type=_store, metavar="PATH|URL", required=required, help=help)


def probabilities(help: str) -> Decorator:
    return click.option("-p", "p", type=_probability, metavar="P", help=help)


def version(help: str) -> Decorator:
    return click.option("--version", type=int, metavar="N", help=help)


def vertices(flag: str, help: str) -> Decorator:
    return click.option(flag, metavar="LIST|FILE", multiple=True, help=f"{help} Repeatable.")


def top(help: str) -> Decorator:
    return click.option("--top", type=click.IntRange(1), metavar="K", help=help)


def samples(help: str, default: int | None = None, flag: str = "--samples") -> Decorator:
    return click.option(
        flag, type=_count, default=default, show_default=True, metavar="N", help=help
    )


def _unless_json(context: click.Context, _: click.Parameter, as_json: bool) -> bool:
    """Text shows only the digits that are right. JSON has the floats that Python would give."""
    if not as_json:
        context.with_resource(printing())
    return as_json


as_json = click.option(
    "--json",
    "as_json",
    is_flag=True,
    callback=_unless_json,
    help="Print one JSON object, at full precision.",
)
seeds = click.option(
    "--seeds",
    metavar="LIST|FILE",
    multiple=True,
    help="Labels, as in 1,34, or a file of them. LABEL=0.5 seeds with that chance. Repeatable.",
)
origin = click.option(
    "--source",
    "origin",
    metavar="LABEL",
    help="The vertex that must reach the terminals. A directed network needs one.",
)
payoff = click.option(
    "--payoff",
    metavar="LIST|FILE",
    multiple=True,
    help="What vertices are worth, as in a=2,b=0.5 or a file of labels and numbers. "
    "Others count 0. Repeatable.",
)
vertex_p = click.option(
    "--vertex-p",
    metavar="X|NAME|LIST|FILE",
    multiple=True,
    help="Each vertex's chance of being open, and not failed or immune: one number, an attribute "
    "of a network file, a list as in a=0.9,b=0, or a file of labels and numbers. Others get 1. "
    "Repeatable.",
)
model = click.option(
    "--model",
    type=click.Choice(["ic", "lt"]),
    help="Independent cascade or linear threshold. By default ic, or as the entry was built.",
)
method = click.option(
    "--method",
    type=click.Choice(METHODS),
    help="The exact method for a file. By default auto to store, and cheapest for one answer.",
)
marginals = click.option("--marginals", is_flag=True, help="Print a row for each vertex too.")
confidence = click.option(
    "--confidence", type=float, default=0.95, show_default=True, help="The chance of being within."
)
evidence = (
    vertices("--active", "Vertices that were seen to be reached."),
    vertices("--inactive", "Vertices that were seen not to be reached."),
)
complete = click.option(
    "--complete", is_flag=True, help="Nothing but --active and any seeds was reached."
)
steps = click.option(
    "--steps",
    type=click.IntRange(0),
    metavar="T",
    help="Stop cascades after T steps. Observations are of that moment.",
)
rng = click.option(
    "--rng", type=click.IntRange(0), metavar="N", help="Makes random draws repeatable."
)
encoding = click.option(
    "--encoding", metavar="NAME", help="Such as cp1252, if files are not Unicode."
)
reading = (
    probabilities(
        "One probability for every arc, a column's name, weighted-cascade, trivalency or "
        "random-threshold."
    ),
    click.option(
        "--per-contact",
        type=click.FloatRange(0, 1),
        metavar="Q",
        help="Each of an edge's w contacts passes it on with this chance, so p is 1 - (1 - Q)^w. "
        "w is its weight, or the column that -p names, or else how often it is listed.",
    ),
    click.option(
        "--directed/--undirected",
        default=None,
        help="Whether an edge is one arc or two. By default as the file says, or else directed.",
    ),
    click.option("--format", type=click.Choice(FORMATS, False), help="By default detected."),
    click.option(
        "--header/--no-header",
        default=None,
        help="Whether the first row is something other than an edge. By default detected.",
    ),
    click.option(
        "--columns",
        type=_columns,
        metavar="TAIL,HEAD",
        help="The columns of an edge's ends, by name or by position from 0.",
    ),
    click.option("--labels", metavar="NAME", help="The attribute that labels the vertices, or id."),
    click.option("--part", metavar="NAME", help="The sheet, archived file, network or relation."),
    encoding,
    click.option(
        "--repeats",
        type=click.Choice(get_args(Repeats)),
        help="How the probabilities of a repeated arc combine.",
    ),
    rng,
)


def _size(text: str) -> int:
    """Older versions of Click drop the message of any error but their own."""
    try:
        return byte_count(text)
    except InputError as error:
        raise click.BadParameter(str(error)) from None


memory = click.option(
    "--memory",
    type=_size,
    metavar="SIZE",
    help="The most memory to use, such as 2GB. By default half of what there is.",
)
resources = (
    memory,
    click.option("--threads", type=int, metavar="N", help="By default one for each core."),
)
