"""`bounds`, `descendants` and `influences`: answers for networks of any width."""

from typing import Any

import click

import liveedge
from liveedge import InputError
from liveedge.cli import options, output, rows
from liveedge.cli.saving import Files, file_options
from liveedge.cli.source import Source, seed_fields, source_options
from liveedge.services.bounds import SIDES
from liveedge.services.descendants import COUNT_METHODS
from liveedge.support.digits import exactly

_top = options.top("Only the K largest rows, largest first.")


def _effort(flag: str, help: str, metavar: str = "T") -> options.Decorator:
    return click.option(flag, type=click.IntRange(0), default=0, metavar=metavar, help=help)


@click.command()
@options.seeds
@options.payoff
@_effort("--width", "Solve subnetworks of width W exactly, for tighter bounds. Try 6.", "W")
@_effort("--depth", "Solve paths of up to T arcs exactly, for a tighter upper bound.")
@_effort("--core", "Solve the T vertices nearest the seeds exactly, for a tighter lower bound.")
@click.option("--side", type=click.Choice(SIDES), default="both", help="Work on one bound only.")
@click.option("--error", type=float, metavar="E", help="Print the samples that this error needs.")
@options.confidence
@options.marginals
@_top
@source_options()
@file_options
@options.as_json
def bounds(
    source: Source,
    seeds: tuple[str, ...],
    payoff: tuple[str, ...],
    error: float | None,
    confidence: float,
    marginals: bool,
    top: int | None,
    files: Files,
    as_json: bool,
    **effort: Any,
) -> None:
    """Print bounds that are sure to hold the spread under independent cascade.

    SOURCE is a network file, or a stored name when --store is given.

    \b
    Examples:
      liveedge bounds karate.edges --undirected -p 0.1 --seeds 1
      liveedge bounds karate.edges --undirected -p 0.3 --seeds 1 --width 3
      liveedge bounds karate.edges --undirected -p 0.1 --seeds 1 --depth 2 --core 12 --top 5
    """
    if error is None:
        options.warn_of_idle("bounds are certain, and use {} only with --error", "--confidence")
    else:
        files.refuse_printed("--error")
    if effort["side"] != "both":
        idle = "--depth" if effort["side"] == "lower" else "--core"
        options.warn_of_idle(f"the {effort['side']} bound does not use {{}}", idle)
    subject = source.open()
    network = subject.network
    if subject.model() != "ic":
        raise InputError(f"{source.source} is for linear threshold, which has no bounds; simulate")
    chances = subject.seeds(seeds)
    worth = subject.payoff(payoff)
    found = liveedge.bounds(network, chances, payoff=worth, **effort, **source.resources)

    fields: dict[str, Any] = {"lower": found.lower, "upper": found.upper}
    shown = {**fields, "variance at most": found.variance}
    lines = [
        *output.table([(k, exactly(x, way=rows.WAYS.get(k, 1))) for k, x in shown.items()], "<>")
    ]
    fields |= {"variance": found.variance, **seed_fields(chances), **subject.version()}
    if error is not None:
        fields["samples"] = found.samples(error, confidence)
        lines.append(f"{fields['samples']:,} samples are within {error:g} with chance {confidence}")
    if marginals or top:
        columns = {"lower": found.lower_marginals, "upper": found.upper_marginals}
        fields["marginals"], table = rows.side_by_side(columns, top)
        lines = [*([] if as_json else table), "", *lines]
    files.save(found, top)
    output.result(as_json, fields, lines)


@click.command()
@click.option(
    "--weights",
    metavar="LIST|FILE",
    multiple=True,
    help="What vertices count for, as in a=2,b=0.5 or a file. Others count 0. Repeatable.",
)
@click.option(
    "--method",
    "counting",
    type=click.Choice(COUNT_METHODS),
    default="auto",
    help="By default the faster exact one. cohen is an estimate.",
)
@options.samples("The rounds of the method cohen.", 128)
@_top
@source_options(vertex_p=False)
@file_options
@options.as_json
def descendants(
    source: Source,
    weights: tuple[str, ...],
    counting: str,
    samples: int,
    top: int | None,
    files: Files,
    as_json: bool,
) -> None:
    """Count the vertices that each one reaches, itself included.

    Probabilities play no part. SOURCE is a network file, or a stored name when --store is given.

    \b
    Example:
      liveedge descendants karate.edges --directed --top 5
    """
    if counting != "cohen":
        options.warn_of_idle(
            "exact counts do not use {}; to sample, add --method cohen", "--samples"
        )
    if source.store is not None:
        options.warn_of_idle("descendants are along every arc, so they do not use {}", "-p")
    subject = source.find()
    network = subject.network
    worth = subject.spelling.numbers(weights, "weight", "weighted vertex") if weights else None
    found = liveedge.descendants(
        network, worth, method=counting, samples=samples, rng=source.rng, **source.resources
    )
    records, table = rows.of_values(found, top)
    files.save(found, top)
    output.result(as_json, {"descendants": records}, table)


@click.command()
@options.samples("How many live-edge graphs to draw.", 1000)
@options.payoff
@_top
@source_options(options.model)
@file_options
@options.as_json
def influences(
    source: Source,
    samples: int,
    payoff: tuple[str, ...],
    top: int | None,
    files: Files,
    as_json: bool,
) -> None:
    """Estimate the spread of every vertex as the only seed.

    SOURCE is a network file, or a stored name when --store is given.

    \b
    Example:
      liveedge influences karate.edges --undirected -p 0.1 --samples 10000 --top 5
    """
    subject = source.open()
    network = subject.network
    model = subject.model()
    worth = subject.payoff(payoff)
    found = liveedge.influences(
        network, samples=samples, model=model, payoff=worth, rng=source.rng, **source.resources
    )
    records, table = rows.of_values(found, top)
    files.save(found, top)
    fields = {"influences": records, "samples": samples, "model": model}
    output.result(as_json, fields | subject.version(), table)
