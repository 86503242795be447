"""`fit`: probabilities from a table of outbreaks."""

import math
import os
from typing import Any

import click

import liveedge
from liveedge import InputError, Network
from liveedge.cli import options, output
from liveedge.cli.saving import Files, file_options
from liveedge.cli.source import Source, source_options
from liveedge.network.network import topology_of
from liveedge.readers import preview
from liveedge.readers.outbreaks import read_groups, read_outbreaks
from liveedge.readers.pairs import other_ways, says_directed
from liveedge.readers.printed import Printed
from liveedge.readers.source import blamed, load
from liveedge.services.fitting.groups import Grouping, SingleArcs
from liveedge.support.digits import brief, counted
from liveedge.support.tabular import table_of


@click.command()
@source_options()
@click.argument("outbreaks")
@click.option(
    "--groups",
    metavar="edge|arc|FILE",
    help="Fit a probability for each edge, for each arc, or for each group in a file of "
    "tail,head,group rows. By default one for all.",
)
@click.option("--background", is_flag=True, help="Fit a chance of being seeded from outside too.")
@click.option("--complete", is_flag=True, help="What an outbreak does not list was not reached.")
@click.option("--save", is_flag=True, help="Record the result as the entry's next version.")
@click.option("--note", metavar="TEXT", help="What to remember the saved version by.")
@file_options
@options.as_json
def fit(
    source: Source,
    outbreaks: str,
    groups: str | None,
    background: bool,
    complete: bool,
    save: bool,
    note: str | None,
    files: Files,
    as_json: bool,
) -> None:
    """Estimate probabilities from outbreaks, with standard errors.

    SOURCE is a network file, or a stored name when --store is given. OUTBREAKS is a table with the
    columns outbreak, vertex and state, and perhaps count. A state is seed, active or inactive.

    \b
    Examples:
      liveedge fit karate.edges outbreaks.csv --undirected --complete
      liveedge fit karate.edges outbreaks.csv --undirected --complete --background
    """
    if save and source.store is None:
        raise click.UsageError("Only a stored entry has versions, so --save needs --store.")
    if note is not None and not save:
        raise click.UsageError("--note describes a saved version, so it needs --save.")
    subject = source.find()
    if subject.model() != "ic":
        raise InputError(f"{source.source} was built for the model lt, but fit is for the model ic")
    printed = Printed(subject.network)
    grouping: Grouping = groups
    if groups is not None and groups not in ("edge", "arc"):
        if not os.path.exists(groups):
            raise InputError(f"--groups must be edge, arc or a file, and there is no file {groups}")
        listed = read_groups(groups, printed, source.encoding)
        if not listed:
            raise InputError(f"{groups}: it lists nothing below its header")
        directed = _says_directed(groups, source.encoding)
        reverses = other_ways(listed, directed, subject.network, groups, numbered=False)
        grouping = SingleArcs(listed | reverses)
    if source.per_contact is not None and not _keeps_some(subject.network, grouping):
        raise click.UsageError(
            "fit estimates each arc's probability whatever its contacts, so it cannot use "
            "--per-contact, except for arcs that a --groups file leaves out. To fit one for each "
            "number of contacts, give those as the groups."
        )
    seen = read_outbreaks(outbreaks, printed, complete, source.encoding)
    found = liveedge.fit(
        subject.network, seen, groups=grouping, background=background, **source.resources
    )

    files.save(found)
    version, how_many = None, counted(found.outbreaks, "outbreak")
    if save and source.store is not None:
        note = f"fitted to {how_many}" if note is None else note
        vertex_p = 1 if found.network.vertex_p is None else found.network.vertex_p
        with liveedge.Store(source.store) as opened:
            version = opened.update(source.source, found.network.p, note, vertex_p=vertex_p)

    titles, every = table_of(found)
    rows = [*every]
    shown = [(*names, brief(x) if x == x else "none", _error(e)) for *names, x, e in rows]
    lines = [
        *output.table([titles, *shown], "<" * (len(titles) - 2) + ">>"),
        "",
        f"log-likelihood {found.log_likelihood:.9g} for {how_many}",
        *["the search did not converge"] * (not found.converged),
        *[f"{source.source} is at version {version}"] * (version is not None),
    ]
    fields: dict[str, Any] = {
        "parameters": [
            {"group": name, **_numbers(*row[-2:])}
            for name, row in zip(found.parameters, rows, strict=True)
        ],
        **{name: getattr(found, name) for name in ("log_likelihood", "converged", "outbreaks")},
        "version": version,
        **{f"from_{key}": number for key, number in subject.version().items()},
    }
    output.result(as_json, fields, lines)


def _keeps_some(network: Network, grouping: Grouping) -> bool:
    """Whether any arc keeps its probability, and is not fitted."""
    return isinstance(grouping, SingleArcs) and len(grouping) < topology_of(network).arc_count


def _says_directed(path: str, encoding: str | None) -> bool | None:
    """Only comments can say so, since a column of kinds may be the groups."""
    if not os.path.isfile(path):  # a pipe cannot be read again
        return None
    with blamed(path):
        file, coding = load(path, encoding)
        comments = [] if coding == "binary" else preview.split(file.data, ",").comments
        return says_directed(comments, (), ())


def _error(stderr: float) -> str:
    return f"{stderr:.3g}" if math.isfinite(stderr) else "undetermined" if stderr > 0 else "none"


def _numbers(estimate: float, stderr: float) -> dict[str, Any]:
    """JSON has no NaN and no infinity."""
    numbers = {"estimate": estimate, "stderr": stderr}
    finite = {key: x if math.isfinite(x) else None for key, x in numbers.items()}
    return {**finite, "determined": not math.isinf(stderr)}
