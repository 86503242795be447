"""`build`: from a network file to an entry in a store."""

from pathlib import Path

import click

import liveedge
from liveedge.cli import options, output
from liveedge.cli.entries import describe
from liveedge.cli.labels import Spelling
from liveedge.cli.scope import Scope, scope_options
from liveedge.cli.source import Source, file_source
from liveedge.readers.packing import without_suffix
from liveedge.support.digits import counted


@click.command()
@options.store(
    "--store", "target", required=True, help="The store's file or URL. It is created if need be."
)
@click.option("--name", metavar="NAME", help="By default the file's name without its extension.")
@scope_options
@click.option("--pairs", is_flag=True, help="Build a diagram for every ordered pair of vertices.")
@click.option("--overwrite", is_flag=True, help="Replace whatever else has that name.")
@file_source(options.model, options.method)
@options.as_json
def build(
    source: Source,
    target: str,
    name: str | None,
    scope: Scope,
    pairs: bool,
    overwrite: bool,
    as_json: bool,
) -> None:
    """Build a network's diagram or plan, and store it.

    It answers for any seed set, or with --seeds for that set alone, which takes far less room.
    With --terminals it answers only for their reliability, and is smaller still. What the store
    already holds is not built again.

    \b
    Examples:
      liveedge build karate.edges --undirected -p 0.1 --store study.db --name karate
      liveedge build karate.edges --undirected -p 0.9 --store study.db --name whole --terminals all
    """
    network = source.read()
    keywords = scope.keywords(Spelling(network, source.encoding))
    if name is None:
        name = Path(without_suffix(source.source)).stem
    with liveedge.Store(target) as opened:
        exact = opened.build(
            name,
            network,
            **keywords,
            model=source.model or "ic",
            method=source.method or "auto",
            pairs=pairs,
            overwrite=overwrite,
            **source.resources,
        )
        facts = describe(opened, name)
    facts["reason"] = exact.reason
    vertices = counted(facts["vertices"], "vertex")
    summary = f"{vertices}, {counted(facts['arcs'], 'arc')}, {output.size(facts['bytes'])}"
    output.result(
        as_json,
        facts,
        [f"{name} is in {opened.location}: {summary}", f"method {exact.method}: {exact.reason}"],
    )
