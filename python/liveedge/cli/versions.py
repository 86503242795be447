"""`update` and `history`: the versions of an entry's probabilities. Neither loads a structure."""

from typing import Any

import click

import liveedge
from liveedge.cli import options, output
from liveedge.cli.labels import Spelling
from liveedge.cli.source import range_fields


@click.command()
@click.argument("name")
@options.store(required=True)
@options.probabilities("One probability for every arc, or a rule such as weighted-cascade.")
@click.option(
    "--set",
    "changes",
    metavar="ARC=P|FILE",
    multiple=True,
    help="One arc's probability, as in 1,2=0.5, or a file of tails, heads and probabilities. "
    "On an undirected entry, a file's rows are edges unless it says otherwise. Repeatable.",
)
@options.vertex_p
@options.version("Start from this version's probabilities. By default from the latest.")
@click.option("--note", default="", metavar="TEXT", help="What to remember this version by.")
@options.encoding
@options.rng
@options.as_json
def update(
    name: str,
    store: str,
    p: float | str | None,
    changes: tuple[str, ...],
    vertex_p: tuple[str, ...],
    version: int | None,
    note: str,
    encoding: str | None,
    rng: int | None,
    as_json: bool,
) -> None:
    """Record new probabilities as the next version of an entry.

    Nothing is rebuilt, and earlier versions stay. --set applies after -p or --version.
    --vertex-p replaces the chances of all vertices, which are otherwise kept.

    \b
    Examples:
      liveedge update karate --store study.db -p 0.2 --note "second survey"
      liveedge update karate --store study.db --set 1,32=0.5 --set 32,1=0.5
      liveedge update karate --store study.db --vertex-p 0.9 --vertex-p 34=0
      liveedge update karate --store study.db --version 1 --note "back to the first"
    """
    if p is None and not changes and not vertex_p and version is None:
        raise click.UsageError("Say what changes, with -p, --set, --vertex-p or --version.")
    if p is not None and version is not None:
        raise click.UsageError("-p replaces every probability, so leave --version out.")
    from liveedge.store.store import entry_of
    from liveedge.store.versions import warn_if_one_way

    with liveedge.Store(store) as opened:
        network = entry_of(opened, name, version).network
        spelling = Spelling(network, encoding)
        # A bare mapping is applied inside the transaction, so that a concurrent update is kept.
        new: Any = spelling.arc_numbers(changes)
        start = None
        if p is not None or version is not None:
            start = network if p is None else network.with_p(p, rng=rng)
            new = start.with_p(new).p
        elif not changes:
            new = None
        chances: Any = spelling.vertex_p(vertex_p) if vertex_p else None
        if chances is None and version is not None:
            chances = 1 if network.vertex_p is None else network.vertex_p
        saved = opened.update(name, new, note, vertex_p=chances)
    if start is not None and changes:
        warn_if_one_way(name, start, new)
    output.result(as_json, {"name": name, "version": saved}, [f"{name} is at version {saved}"])


@click.command()
@click.argument("name")
@options.store(required=True)
@options.as_json
def history(name: str, store: str, as_json: bool) -> None:
    """List the versions of an entry's probabilities.

    \b
    Example:
      liveedge history karate --store study.db
    """
    with liveedge.Store(store, readonly=True) as opened:
        versions = opened.history(name)
    records: list[dict[str, Any]] = [
        {
            "version": each.version,
            "saved_at": each.saved_at.isoformat(timespec="seconds"),
            "vertex_p": range_fields(each.vertex_p_range),
            "note": each.note,
        }
        for each in versions
    ]
    shown = any(record["vertex_p"] for record in records)
    keys = ["version", "saved_at", *["vertex_p"] * shown, "note"]
    readable = [record | {"vertex_p": output.span(record["vertex_p"], "1")} for record in records]
    rows = [[key.replace("_", " ") for key in keys], *([r[key] for key in keys] for r in readable)]
    lines = output.table(rows, ">".ljust(len(keys), "<"))
    output.result(as_json, {"name": name, "history": records}, lines)
