"""The command `source`: where an outbreak started."""

import click
import numpy as np

import liveedge
from liveedge.cli import options, output, rows
from liveedge.cli.saving import Files, file_options
from liveedge.cli.source import Source, source_options


@click.command("source")
@source_options(*options.evidence, options.model, options.method)
@options.complete
@click.option(
    "--prior",
    metavar="LIST|FILE",
    multiple=True,
    help="Each vertex's weight as the source, as in a=2,b=0.5 or a file. Others weigh 0. "
    "By default all weigh alike. Repeatable.",
)
@options.samples("Estimate it from so many live-edge graphs. By default it is exact.")
@options.top("Only the K likeliest.")
@file_options
@options.as_json
def find_source(
    source: Source,
    active: tuple[str, ...],
    inactive: tuple[str, ...],
    complete: bool,
    prior: tuple[str, ...],
    samples: int | None,
    top: int | None,
    files: Files,
    as_json: bool,
) -> None:
    """Print each vertex's chance of having started an outbreak.

    The likeliest is first, and those whose chance is 0 are left out. SOURCE is a network file, or
    a stored name when --store is given.

    \b
    Examples:
      liveedge source karate.edges --undirected -p 0.1 --active 1,2,3,4,8 --complete
      liveedge source karate --store study.db --active 1,34 --inactive 2 --top 5
      liveedge source karate.edges --undirected -p 0.1 --active 1,34 --samples 1e5 --top 5
    """
    if not active:
        raise click.UsageError("Missing option '--active'.")
    subject = source.open()
    spelling, model = subject.spelling, subject.model()
    reached = spelling.vertices(active, "active vertex")
    spared = spelling.vertices(inactive, "inactive vertex", allow_empty=True)
    # An entry's network serves where its structure cannot, or where narrowing is quicker.
    stored = subject.entry() if samples is None else None
    helps = stored is not None and stored.seeds is None and model == "ic" and not complete
    usable = stored if helps else None
    found = liveedge.find_source(
        subject.network if usable is None else usable,
        reached,
        spared,
        complete=complete,
        prior=spelling.numbers(prior, "prior") if prior else None,
        samples=samples,
        rng=source.rng,
        model=model,
        p=None if usable is None else subject.network.p,
        method=source.method or "cheapest",
        **source.resources,
    )
    possible = int(np.count_nonzero(np.asarray(found)))
    files.save(found, top)
    records, table = rows.of_values(found, min(top or possible, possible))
    seen = {"active": reached, "inactive": spared, "complete": complete}
    how = {"samples": samples, "model": model, **subject.version()}
    output.result(as_json, {"sources": records, **seen, **how}, table)
