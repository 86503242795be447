"""`seeds` and `optimize`: whom to seed, and which probabilities to change."""

import math
from collections.abc import Iterable

import click

import liveedge
from liveedge.choice import METHODS, SAMPLING
from liveedge.cli import options, output
from liveedge.cli.labels import Spelling, bare_number
from liveedge.cli.question import Flags, Question, question_options
from liveedge.cli.saving import Files, file_options
from liveedge.cli.source import Source, seed_fields, source_options
from liveedge.network.arguments import vertex_numbers
from liveedge.network.network import probabilities_of, topology_of
from liveedge.network.probabilities import Floats
from liveedge.services.optimize.variables import Variables
from liveedge.support.digits import estimate, exactly


@click.command()
@click.option("-k", type=click.IntRange(0), metavar="K", help="How many seeds to choose.")
@click.option("--budget", type=float, metavar="B", help="The most that the seeds may cost.")
@click.option(
    "--cost",
    metavar="X|LIST|FILE",
    multiple=True,
    help="What vertices cost, by default 1: one number, or written as for --payoff. Repeatable.",
)
@options.vertices("--candidates", "The vertices to choose from. By default all.")
@options.vertices("--chosen", "Vertices that are seeds already.")
@options.payoff
@click.option("--optimal", is_flag=True, help="Search on for the best seeds, and prove them.")
@click.option(
    "--seconds", type=float, metavar="S", help="When to end that search, with the best so far."
)
@click.option(
    "--epsilon",
    type=float,
    default=0.1,
    show_default=True,
    help="Sampled seeds reach 1 - 1/e - epsilon of the optimum.",
)
@click.option(
    "--delta", type=float, default=1e-4, show_default=True, help="The chance that they do not."
)
@source_options(
    options.model,
    click.option(
        "--method",
        type=click.Choice([*METHODS, SAMPLING]),
        help="By default auto: exact if that is stored or takes only seconds, or else sampling.",
    ),
)
@file_options
@options.as_json
def seeds(
    source: Source,
    k: int | None,
    budget: float | None,
    cost: tuple[str, ...],
    candidates: tuple[str, ...],
    chosen: tuple[str, ...],
    payoff: tuple[str, ...],
    optimal: bool,
    seconds: float | None,
    epsilon: float,
    delta: float,
    files: Files,
    as_json: bool,
) -> None:
    """Choose seeds, and bound what any choice could reach.

    They are greedy's, or with --optimal the best that there are. SOURCE is a network file, or a
    stored name when --store is given.

    \b
    Examples:
      liveedge seeds karate --store study.db -k 3
      liveedge seeds karate --store study.db -k 3 --optimal --seconds 60
      liveedge seeds karate --store study.db --budget 4 --cost 1=3,34=3 --chosen 33
      liveedge seeds karate.edges --undirected -p 0.1 -k 3 --method sampling --rng 7
    """
    if k is None and budget is None:
        raise click.UsageError("Say how many seeds to choose, with -k or --budget.")
    subject = source.open()
    network = subject.network
    spelling = subject.spelling
    pool = spelling.vertices(candidates, "candidate") if candidates else None
    given = spelling.vertices(chosen, "chosen seed", allow_empty=True)
    worth = subject.payoff(payoff)
    usual, named = bare_number(cost, 1)
    prices = vertex_numbers(
        topology_of(network), spelling.numbers(named, "cost"), "cost", absent=usual
    )
    exact = subject.exact(None, "auto") if subject.stored and source.method != SAMPLING else None
    model = subject.model()
    found = liveedge.select_seeds(
        exact or network,
        k,
        candidates=pool,
        chosen=given,
        payoff=worth,
        p=None if exact is None else network.p,
        cost=prices if cost else None,
        budget=budget,
        optimal=optimal,
        seconds=seconds,
        model=model,
        method=source.method or "auto",
        epsilon=epsilon,
        delta=delta,
        rng=source.rng,
        **source.resources,
    )

    rows = zip(found.seeds, map(exactly, found.gains), strict=True)
    totals = {"spread": found.spread, "upper bound": found.upper_bound}
    verdict = f"exact greedy by {found.method}:"
    if optimal:
        verdict = f"branch and bound by {found.method}:" + " out of time," * (not found.optimal)
    if found.method == SAMPLING:
        totals |= {"lower bound": found.lower_bound, "standard error": found.stderr}
        verdict = f"from {found.samples:,} sampled sets: with chance {found.confidence:g},"
    else:
        message = f"exact gains do not use {{}}; to sample, add --method {SAMPLING}"
        options.warn_of_idle(message, "--epsilon", "--delta")
    if budget is not None:
        totals["cost"] = found.cost
    share = f" at least {math.floor(1000 * found.guarantee) / 10}% of the optimum"
    verdict += " proved optimal" if optimal and found.optimal else share
    lines = [*output.table([("seed", "gain"), *rows], "<>"), "", *output.totals(totals), verdict]
    files.save(found)
    output.result(as_json, {**vars(found), "model": model, **subject.version()}, lines)


def _by_arc(flag: str, meaning: str) -> options.Decorator:
    help = f"{meaning}: one number, or 1,2=0.5 for one arc, or a file. Repeatable."
    return click.option(flag, metavar="X|ARC=X|FILE", multiple=True, help=help)


@click.command()
@click.option(
    "--budget", type=float, required=True, metavar="B", help="The most that changes may cost."
)
@click.option("--minimize", is_flag=True, help="Lower the spread instead of raising it.")
@click.option(
    "--arcs",
    metavar="ARC|FILE",
    multiple=True,
    help="An arc that may change, as in 1,2, or a file of them. By default all. Repeatable.",
)
@click.option("--both-ways", is_flag=True, help="Give an undirected edge one probability.")
@_by_arc("--cost", "The cost of a change by 1, by default 1")
@_by_arc("--lower", "The least probability, by default 0")
@_by_arc("--upper", "The greatest probability, by default 1")
@click.option(
    "--max-iterations", type=click.IntRange(0), default=1000, metavar="N", help="By default 1000."
)
@click.option(
    "--tolerance",
    type=float,
    default=1e-12,
    metavar="E",
    help="Stop when a step promises less than this share of the gain. By default 1e-12.",
)
@options.samples("Search by sampling, with this many cascades a step. By default it is exact.")
@click.option("--save", is_flag=True, help="Record the result as the entry's next version.")
@click.option("--note", metavar="TEXT", help="What to remember the saved version by.")
@question_options(options.payoff)
@file_options
@options.as_json
def optimize(
    flags: Flags,
    budget: float,
    minimize: bool,
    arcs: tuple[str, ...],
    both_ways: bool,
    cost: tuple[str, ...],
    lower: tuple[str, ...],
    upper: tuple[str, ...],
    max_iterations: int,
    tolerance: float,
    samples: int | None,
    save: bool,
    note: str | None,
    files: Files,
    as_json: bool,
) -> None:
    """Change probabilities within a budget, to raise or lower the spread.

    The optimum is local. SOURCE is a network file, or a stored name when --store is given.

    \b
    Examples:
      liveedge optimize karate --store study.db --seeds 1 --budget 1 --upper 0.5
      liveedge optimize karate --store study.db --seeds 1 --budget 0.5 --minimize --save
      liveedge optimize karate.edges --undirected -p 0.1 --seeds 1 --budget 1 --samples 1000
    """
    if save and flags.source.store is None:
        raise click.UsageError("Only a stored entry has versions, so --save needs --store.")
    if note is not None and not save:
        raise click.UsageError("--note describes a saved version, so it needs --save.")
    if samples is not None and flags.source.method is not None:
        raise click.UsageError("--method names an exact method, so it does not go with --samples.")
    question = Question(flags)
    subject = question.subject
    network, spelling = subject.network, subject.spelling
    variables = Variables(topology_of(network), both_ways)
    free = spelling.arcs(arcs) if arcs else None
    prices = _arc_numbers(variables, spelling, cost, "cost", 1)
    bounds = (
        _arc_numbers(variables, spelling, lower, "lower", 0),
        _arc_numbers(variables, spelling, upper, "upper", 1),
    )
    exact = question.exact() if samples is None else None
    found = liveedge.optimize(
        exact or network,
        question.seeds,
        budget=budget,
        cost=prices,
        bounds=bounds,
        maximize=not minimize,
        arcs=free,
        both_ways=both_ways,
        tolerance=tolerance,
        max_iterations=max_iterations,
        model=subject.model(),
        samples=samples,
        rng=flags.source.rng,
        **question.keywords,
        **flags.source.resources,
    )

    version = None
    if save and flags.source.store is not None:
        if note is None:
            note = f"{'minimized' if minimize else 'maximized'} within a budget of {budget:g}"
        vertex_p = 1 if network.vertex_p is None else network.vertex_p  # what it is best for
        with liveedge.Store(flags.source.store) as opened:
            version = opened.update(flags.source.source, found.p, note, vertex_p=vertex_p)

    every = zip(network.arcs, probabilities_of(network).tolist(), found.p.tolist(), strict=True)
    changes = [(*arc, old, new) for arc, old, new in every if old != new]
    columns = ("tail", "head", "before", "after")
    names = ("spread", "stderr", "samples", "history", "history_stderr", "spent")
    fields = {
        **{name: getattr(found, name) for name in (*names, "converged", "message")},
        "changes": [dict(zip(columns, change, strict=True)) for change in changes],
        "version": version,
    }
    rows = [(u, v, exactly(old), exactly(new)) for u, v, old, new in changes]
    start, spread = (
        estimate(found.history[at], found.history_stderr[at])
        if found.samples
        else exactly(found.history[at])
        for at in (0, -1)
    )
    totals = [("start", start), ("spread", spread), ("spent", exactly(found.spent or 0))]
    table = output.table([columns, *rows], "<<>>")
    lines = [*table, "", *output.table(totals, "<>"), found.message]
    if version is not None:
        lines.append(f"{flags.source.source} is at version {version}")
    files.save(found)
    how = {"model": subject.model(), "method": exact.method if exact else SAMPLING}
    asked = {**seed_fields(question.seeds), **question.seen, **how, **subject.version()}
    started = {"from_version": asked.pop("version")} if "version" in asked else {}
    output.result(as_json, {**fields, **asked, **started}, lines)


def _arc_numbers(
    variables: Variables, spelling: Spelling, texts: Iterable[str], meaning: str, default: float
) -> Floats:
    default, named = bare_number(texts, default)
    given = spelling.arc_numbers(named, meaning)
    return variables.by_arc(variables.numbers(given, meaning, default))
