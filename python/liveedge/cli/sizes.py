"""`sizes`: the chance of each size of cascade, exactly or by sampling."""

from collections.abc import Iterable
from typing import Any

import click

from liveedge import Simulation, Sizes
from liveedge.cli import options, output
from liveedge.cli.question import Flags, Question, question_options
from liveedge.cli.saving import Files, file_options
from liveedge.cli.simulation import observation_lines, sampling_fields, simulated
from liveedge.engines.advice import SAMPLES
from liveedge.support.digits import estimate
from liveedge.support.tabular import table_of

_QUANTILES = (0.05, 0.5, 0.95)
# What no sample showed has, with 95% confidence, a chance below this many in the samples.
_UNSEEN = 3
# An exact chance is right to this many.
_DECIMALS = 10


@click.command()
@click.option(
    "--at-least",
    type=click.IntRange(0),
    multiple=True,
    metavar="K",
    help="Print the chance of reaching K vertices or more, and not every size. Repeatable.",
)
@options.samples("Estimate them from so many cascades. By default they are exact.")
@options.steps
@question_options()
@file_options
@options.as_json
def sizes(
    flags: Flags,
    at_least: tuple[int, ...],
    samples: int | None,
    steps: int | None,
    files: Files,
    as_json: bool,
) -> None:
    """Print the chance of each size of cascade.

    A size counts the vertices reached, seeds included. SOURCE is a network file, or a stored name
    when --store is given.

    \b
    Examples:
      liveedge sizes karate.edges --undirected -p 0.1 --seeds 1
      liveedge sizes karate.edges -p 0.1 --seeds 1 --inactive 2 --at-least 10
      liveedge sizes karate.edges --undirected -p 0.1 --seeds 1 --steps 2 --samples 1e5 --rng 7
    """
    if samples is None and steps is not None:
        raise click.UsageError(f"Only sampling counts --steps, so add --samples {SAMPLES}.")
    if samples is not None and flags.source.method is not None:
        raise click.UsageError("--method names an exact method, so leave it or --samples out.")
    if at_least:
        files.refuse_printed("--at-least")
    question = Question(flags)
    if samples is None:
        exact, asked = question.narrowed()
        run, found = None, exact.sizes(**asked)
        fields = {"mean": found.mean, **question.fields(exact)}
        mean, notes = _shown(found.mean), []
    else:
        run = simulated(question, samples=samples, steps=steps)
        found = run.sizes
        fields = {"mean": run.mean, "stderr": run.stderr, **sampling_fields(question, run, steps)}
        mean = f"{estimate(run.mean, run.stderr)}; {run.samples:,} samples"
        notes = [*observation_lines(question, run)]
    files.save(found)

    titles, cells = table_of(found)
    records = [dict(zip(titles, row, strict=True)) for row in cells]
    tails = [_tail(found, k) for k in at_least]
    low, median, high = map(found.quantile, _QUANTILES)
    lines = [
        *(_tail_table(tails, run) if tails else _size_table(records)),
        "",
        f"mean {mean}",
        f"median {median:,}; 90% of cascades reach from {low:,} to {high:,}",
        *notes,
    ]
    output.result(as_json, {"sizes": records, "at_least": tails, **fields}, lines)


def _tail(found: Sizes, size: int) -> dict[str, Any]:
    error = {} if found.stderr is None else {"stderr": found.at_least_stderr(size)}
    return {"size": size, "probability": found.at_least(size), **error}


def _shown(number: float, stderr: float | None = None) -> str:
    return f"{number:.{_DECIMALS}f}" if stderr is None else estimate(number, stderr)


def _size_table(records: list[dict[str, Any]]) -> Iterable[str]:
    """Without the sizes whose chance would show as 0."""
    shown = [
        (
            each["size"],
            _shown(each["probability"], each.get("stderr")),
            _shown(each["at_least"], each.get("at_least_stderr")),
        )
        for each in records
        if (each["probability"] if "stderr" in each else round(each["probability"], _DECIMALS))
    ]
    return output.table([("size", "probability", "at least"), *shown], ">>>")


def _tail_table(tails: list[dict[str, Any]], run: Simulation | None) -> Iterable[str]:
    def chance(size: int, probability: float, stderr: float | None = None) -> str:
        if run is None or probability or size >= len(run.sizes):
            return _shown(probability, stderr)
        return f"not seen, so likely below {min(1, _UNSEEN / run.effective_samples):.2g}"

    shown = [(tail["size"], chance(**tail)) for tail in tails]
    return output.table([("at least", "probability"), *shown], ">>")
