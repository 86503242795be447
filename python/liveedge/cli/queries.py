"""`spread`, `marginals`, `gradient` and `probability`: exact answers about one seed set."""

import math
import sys

import click

from liveedge.cli import options, output, rows
from liveedge.cli.question import Flags, Question, question_options
from liveedge.cli.saving import Files, file_options
from liveedge.network.values import UNITS
from liveedge.support.digits import exactly, exactly_log


@click.command()
@question_options(options.complete, options.payoff)
@options.as_json
def spread(flags: Flags, as_json: bool) -> None:
    """Print the expected number of vertices reached.

    The seeds count too. SOURCE is a network file, or a stored name when --store is given.

    \b
    Examples:
      liveedge spread karate --store study.db --seeds 1,34
      liveedge spread karate --store study.db --seeds 1 --active 34 --inactive 2
      liveedge spread karate.edges --undirected -p 0.1 --seeds 1
    """
    question = Question(flags)
    exact, asked = question.narrowed()
    value = float(exact.spread(**asked))
    output.result(as_json, {"spread": value, **question.fields(exact)}, [exactly(value)])


@click.command()
@question_options()
@options.top("Only the K likeliest, likeliest first.")
@file_options
@options.as_json
def marginals(flags: Flags, top: int | None, files: Files, as_json: bool) -> None:
    """Print each vertex's chance of being reached.

    SOURCE is a network file, or a stored name when --store is given.

    \b
    Example:
      liveedge marginals karate --store study.db --seeds 1 --top 5
    """
    question = Question(flags)
    exact = question.exact()
    values = exact.marginals(question.seeds, **question.keywords)
    files.save(values, top)
    records, table = rows.of_values(values, top)
    output.result(as_json, {"marginals": records, **question.fields(exact)}, table)


@click.command()
@question_options(options.payoff)
@click.option(
    "--by",
    type=click.Choice(UNITS),
    default="arc",
    show_default=True,
    help="An edge moves both its arcs, and is far quicker. A vertex moves its --vertex-p.",
)
@options.top("Only the K largest, largest first.")
@file_options
@options.as_json
def gradient(flags: Flags, by: str, top: int | None, files: Files, as_json: bool) -> None:
    """Print the derivative of the spread by each arc's, edge's or vertex's probability.

    SOURCE is a network file, or a stored name when --store is given.

    \b
    Example:
      liveedge gradient karate --store study.db --seeds 1 --top 5
    """
    question = Question(flags)
    exact = question.exact()
    values = exact.gradient(question.seeds, by=by, **question.keywords)
    files.save(values, top)
    records, table = rows.of_values(values, top)
    output.result(as_json, {"gradient": records, **question.fields(exact)}, table)


@click.command()
@question_options(options.complete)
@click.option("--log", is_flag=True, help="Print its natural logarithm.")
@options.as_json
def probability(flags: Flags, log: bool, as_json: bool) -> None:
    """Print the chance that all of --active are reached, and none of --inactive.

    SOURCE is a network file, or a stored name when --store is given. What lies behind inactive
    vertices is left out, so with --complete a file may be of any size.

    \b
    Examples:
      liveedge probability karate --store study.db --seeds 1 --active 34 --inactive 2
      liveedge probability karate.edges --undirected -p 0.1 --seeds 1 --active 33,34 --log
      liveedge probability karate.edges --undirected -p 0.1 --seeds 1 --active 2,3,4 --complete
    """
    if not (flags.active or flags.inactive or flags.complete):
        raise click.UsageError("Say what was seen, with --active, --inactive or --complete.")
    question = Question(flags)
    exact, asked = question.narrowed(chance_alone=True)
    chance = exact.probability(**asked)
    if chance >= sys.float_info.min:
        logarithm = math.log(chance)
    else:
        logarithm = exact.probability(**asked, log=True)
    fields = output.chance_fields("probability", chance, logarithm) | question.fields(exact)
    output.result(
        as_json, fields, [exactly_log(logarithm) if log else output.chance(chance, logarithm)]
    )
