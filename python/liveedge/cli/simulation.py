"""`simulate`: what sampled cascades say, on networks of any width."""

import itertools
from collections.abc import Iterable
from typing import Any

import click

import liveedge
from liveedge import Simulation
from liveedge.cli import options, output, rows
from liveedge.cli.question import Flags, Question, question_options
from liveedge.cli.saving import Files, file_options
from liveedge.network.values import UNITS
from liveedge.support.digits import estimate


@click.command()
@options.samples("How many cascades to run. With a wanted error, the most to run.")
@click.option("--error", type=float, metavar="E", help="Run until the interval is within ± E.")
@click.option("--relative-error", type=float, metavar="E", help="The same, as a share of the mean.")
@options.confidence
@options.steps
@click.option(
    "--gradient",
    type=click.Choice(UNITS),
    help="Print the derivative of the spread by the probability of each arc or edge, "
    "or by each vertex's chance of not being immune.",
)
@options.marginals
@options.top("Only the K largest rows, largest first: of the gradient, or else by vertex.")
@question_options(options.complete, options.payoff, exact=False)
@file_options
@options.as_json
def simulate(
    flags: Flags, marginals: bool, top: int | None, files: Files, as_json: bool, **wanted: Any
) -> None:
    """Estimate the spread by simulation, with its standard error.

    SOURCE is a network file, or a stored name when --store is given. --csv and --plot save the
    first table that is printed, or else the rows by vertex.

    \b
    Examples:
      liveedge simulate karate.edges --undirected -p 0.1 --seeds 1 --samples 1e5 --rng 7
      liveedge simulate karate.edges --undirected -p 0.1 --seeds 1 --error 0.01 --top 5
      liveedge simulate karate.edges -p 0.1 --seeds 1 --active 34 --inactive 2 --samples 1e5
      liveedge simulate karate.edges -p 0.1 --seeds 1 --steps 4 --samples 1e5
      liveedge simulate karate.edges -p 0.1 --seeds 1 --gradient edge --top 5 --samples 1e5
    """
    if marginals and wanted["gradient"]:
        files.refuse_printed("--marginals")
    question = Question(flags)
    found = simulated(question, **wanted)
    parts: dict[str, rows.Rows] = {}
    if found.gradient is not None:
        parts["gradient"] = rows.of_values(found.gradient, top)
    if marginals or (top and not parts):
        parts["marginals"] = rows.of_values(found.marginals, top)
    if found.by_step is not None and found.by_step_stderr is not None:
        parts["by_step"] = _by_step(found.by_step.tolist(), found.by_step_stderr.tolist())
    files.save(found.marginals if next(iter(parts), None) == "marginals" else found, top)

    fields = {name: getattr(found, name) for name in ("mean", "stderr", "interval", "confidence")}
    fields |= {name: records for name, (records, _) in parts.items()}
    interval = "{:g}% interval {:.8g} to {:.8g}".format(100 * found.confidence, *found.interval)
    lines = itertools.chain(
        *(itertools.chain(table, [""]) for _, table in parts.values()),
        [estimate(found.mean, found.stderr), f"{interval}; {found.samples:,} samples"],
        observation_lines(question, found),
    )
    output.result(as_json, fields | sampling_fields(question, found, wanted["steps"]), lines)


def simulated(question: Question, **wanted: Any) -> Simulation:
    subject = question.subject
    return liveedge.simulate(
        subject.network,
        question.seeds,
        model=subject.model(),
        payoff=question.payoff,
        rng=subject.source.rng,
        **question.evidence,
        **wanted,
        **subject.source.resources,
    )


def sampling_fields(question: Question, found: Simulation, steps: int | None) -> dict[str, Any]:
    names = ("samples", "effective_samples", "probability", "probability_stderr")
    return {name: getattr(found, name) for name in names} | {"steps": steps} | question.fields()


def observation_lines(question: Question, found: Simulation) -> Iterable[str]:
    if question.seen:
        chance, worth = (
            estimate(found.probability, found.probability_stderr),
            found.effective_samples,
        )
        yield f"the observations have the chance {chance}, and leave {worth:,.0f} effective samples"


def _by_step(means: list[float], errors: list[float]) -> rows.Rows:
    curve = [*zip(itertools.count(), means, errors)]
    records = [{"step": step, "spread": mean, "stderr": error} for step, mean, error in curve]
    shown = ((step, estimate(mean, error)) for step, mean, error in curve)
    return records, output.table(itertools.chain([("step", "spread")], shown), ">>")
