"""`export`: a diagram as a file for other programs."""

import click

from liveedge import Diagram, InputError
from liveedge.cli import options, output
from liveedge.cli.saving import check_targets, write
from liveedge.cli.source import Source, source_options
from liveedge.support.digits import counted


@click.command()
@click.option("--dot", metavar="FILE", help="Write Graphviz DOT; with -, to standard output.")
@click.option("--dddmp", metavar="FILE", help="The same for DDDMP, which CUDD and OxiDD load.")
@options.seeds
@source_options(options.model, vertex_p=False)
@options.as_json
def export(
    source: Source, dot: str | None, dddmp: str | None, seeds: tuple[str, ...], as_json: bool
) -> None:
    """Write a diagram as Graphviz DOT or as DDDMP.

    SOURCE is a network file, which is built for any seeds or for --seeds, or a stored name when
    --store is given.

    \b
    Examples:
      liveedge export karate --store study.db --dddmp karate.dddmp
      liveedge export karate.edges --directed --seeds 2 --dot karate.dot
    """
    if dot is None and dddmp is None:
        raise click.UsageError("Say what to write, with --dot FILE or --dddmp FILE.")
    if seeds and source.store is not None:
        raise click.UsageError("A stored diagram is written as it is, so leave --seeds out.")
    check_targets(dot=dot, dddmp=dddmp)
    if source.store is not None:
        message = "a stored diagram is written as it is, so it does not use {}"
        options.warn_of_idle(message, "-p", "--rng", "--encoding")
    subject = source.find()
    diagram = subject.exact(subject.spelling.seeds(seeds) if seeds else None, Diagram.method)
    if not isinstance(diagram, Diagram):
        raise InputError(
            f"the entry {source.source} has the method {diagram.method}, so it is no diagram; "
            "build it with --method bdd to export it"
        )
    if dddmp is not None:
        write(dddmp, diagram.to_dddmp)
    if dot is not None:
        write(dot, diagram.to_dot)
    files = [name for name in (dot, dddmp) if name is not None]
    line = f"wrote {counted(diagram.size, 'node')} to {' and '.join(files)}"
    output.result(as_json, {"nodes": diagram.size, "files": files}, [line])
