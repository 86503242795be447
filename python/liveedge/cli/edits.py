"""`cut` and `add`: which arcs to change."""

from typing import Any

import click

import liveedge
from liveedge import Edit, Exact, InputError, Network
from liveedge.choice import METHODS, SAMPLING, method_for_cuts
from liveedge.cli import options, output
from liveedge.cli.saving import Files, file_options
from liveedge.cli.source import Source, Subject, source_options
from liveedge.network.process import MODEL_NAMES
from liveedge.network.threshold import with_threshold_weights
from liveedge.services.edits.adding import SIZES
from liveedge.support.digits import estimate, exactly
from liveedge.support.tabular import table_of

_sources = click.option(
    "--sources",
    metavar="LIST|FILE",
    multiple=True,
    help="Where cascades start, as in 1,34. LABEL=2 gives a weight. Repeatable. "
    "By default one unknown source, any vertex alike.",
)
_together = click.option(
    "--together", is_flag=True, help="The sources start one cascade, and not one each."
)
_k = click.option("-k", type=click.IntRange(0), required=True, metavar="K", help="How many.")
_samples = options.samples("The live-edge graphs to choose on.", 1000)
_check_samples = options.samples(
    "The fresh ones to measure on. By default five times as many.", flag="--check-samples"
)


@click.command()
@_sources
@_together
@options.payoff
@_k
@click.option("--vertices", is_flag=True, help="Remove vertices instead of arcs.")
@click.option("--both-ways", is_flag=True, help="Cut the two arcs of an undirected edge as one.")
@click.option(
    "--candidates",
    metavar="ARC|LIST|FILE",
    multiple=True,
    help="An arc that may be cut, as in 1,2, or a file of them; or vertices. Repeatable.",
)
@_samples
@_check_samples
@source_options(
    options.model,
    click.option(
        "--method",
        type=click.Choice([*METHODS, SAMPLING]),
        help="By default exact for a stored entry or --model ic, and otherwise sampling.",
    ),
)
@file_options
@options.as_json
def cut(
    source: Source,
    sources: tuple[str, ...],
    payoff: tuple[str, ...],
    k: int,
    vertices: bool,
    both_ways: bool,
    candidates: tuple[str, ...],
    files: Files,
    as_json: bool,
    **sampling: Any,
) -> None:
    """Choose arcs or vertices to cut, to lower the spread from the sources.

    SOURCE is a network file, whose model is by default lt here, or a stored name when --store is
    given.

    \b
    Examples:
      liveedge cut karate.edges --undirected -p weighted-cascade --sources 1,34 -k 3 --rng 7
      liveedge cut karate --store study.db --sources 1 -k 2 --vertices
      liveedge cut karate.edges --undirected -p 0.1 -k 2 --vertices --model ic --method sampling
    """
    if vertices and both_ways:
        raise click.UsageError("--both-ways is about edges, so it does not go with --vertices.")
    subject = source.open()
    network = subject.network
    spelling, model = subject.spelling, _model(subject)
    weights = spelling.numbers(sources, "weight", "source") if sources else None
    keywords = {
        **sampling,
        "model": model,
        "payoff": subject.payoff(payoff),
        "rng": source.rng,
        **source.resources,
    }
    if candidates:
        listed = (
            spelling.vertices(candidates, "candidate") if vertices else spelling.arcs(candidates)
        )
        keywords["candidates"] = listed

    target: Network | Exact = network
    method = method_for_cuts(source.method, model, built=subject.stored is not None)
    if method != SAMPLING:
        message = f"exact cuts do not use {{}}; to sample, add --method {SAMPLING}"
        options.warn_of_idle(message, "--samples", "--check-samples")
        alone = dict.fromkeys(weights or (), 1.0)
        target, keywords["p"] = (
            subject.exact(
                alone if len(alone) == 1 and not sampling["together"] else None, method, model
            ),
            network.p,
        )
    if vertices:
        found = liveedge.cut_vertices(target, weights, k, **keywords)
    else:
        found = liveedge.cut_edges(target, weights, k, both_ways=both_ways, **keywords)
    files.save(found)
    _print(found, subject.version(), as_json)


@click.command()
@_sources
@_together
@options.payoff
@_k
@click.option(
    "--candidates",
    metavar="ARC=W|FILE",
    multiple=True,
    required=True,
    help="An arc that may be added, as in 1,2=0.1, or a file of tail, head and weight. Repeatable.",
)
@_samples
@_check_samples
@click.option("--sizes", type=click.Choice(SIZES), default="exact", help="By default exact.")
@click.option("--rounds", type=int, default=20, metavar="Q", help="For cohen. By default 20.")
@source_options(options.model)
@file_options
@options.as_json
def add(
    source: Source,
    sources: tuple[str, ...],
    payoff: tuple[str, ...],
    k: int,
    candidates: tuple[str, ...],
    files: Files,
    as_json: bool,
    **sampling: Any,
) -> None:
    """Choose arcs to add, to raise the spread from the sources.

    SOURCE is a network file, whose model is by default lt here, or a stored name when --store is
    given.

    \b
    Example:
      liveedge add karate.edges --undirected -p 0.05 --sources 1 -k 1 --candidates 1,34=0.1
    """
    if sampling["sizes"] != "cohen":
        options.warn_of_idle("exact sizes do not use {}; add --sizes cohen", "--rounds")
    subject = source.open()
    network = subject.network
    spelling = subject.spelling
    weights = spelling.numbers(sources, "weight", "source") if sources else None
    offered = [(*arc, weight) for arc, weight in spelling.arc_numbers(candidates).items()]
    found = liveedge.add_edges(
        network,
        weights,
        offered,
        k,
        model=_model(subject),
        payoff=subject.payoff(payoff),
        rng=source.rng,
        **sampling,
        **source.resources,
    )
    files.save(found)
    _print(found, subject.version(), as_json)


def _model(subject: Subject) -> str:
    """Linear threshold is the default here alone, which a user whose weights fail it must hear."""
    if subject.source.model is None and subject.stored is None:
        try:
            with_threshold_weights(subject.network)
        except InputError as error:
            raise InputError(f"{error}; or for independent cascade, add --model ic") from None
    return subject.model("lt")


def _print(found: Edit, version: dict[str, int | None], as_json: bool) -> None:
    def figure(value: float, stderr: float) -> str:
        return estimate(value, stderr) if found.samples else exactly(value)

    titles, rows = table_of(found)
    shown = [(*row[:-4], figure(*row[-4:-2]), figure(*row[-2:])) for row in rows]
    table = output.table([(*titles[:-4], "effect", "after"), *shown], "<" * len(titles[:-4]) + ">>")
    before, after = (
        figure(found.before, found.before_stderr),
        figure(found.after, found.after_stderr),
    )
    totals = output.table([("before", before), ("after", after)], "<>")
    names = {*vars(found), "before", "after", "before_stderr", "after_stderr"} - {"network"}
    fields = {name: getattr(found, name) for name in sorted(names)}
    verdict = f"under {MODEL_NAMES[found.model]}: {found.guarantee}"
    output.result(as_json, fields | version, [*table, "", *totals, verdict])
