"""`copy`, `verify` and `compact`: looking after a store."""

import click

import liveedge
from liveedge.cli import options, output
from liveedge.support.digits import counted

_DAMAGED = 1


@click.command()
@click.argument("names", metavar="[NAME]...", nargs=-1)
@options.store(required=True, help="The store to copy from.")
@options.store("--to", required=True, help="It is created if need be.")
@click.option("--name", "new_name", metavar="NAME", help="Another name for the copy of one entry.")
@click.option("--overwrite", is_flag=True, help="Replace whatever has the same name there.")
@options.memory
@options.as_json
def copy(
    names: tuple[str, ...],
    store: str,
    to: str,
    new_name: str | None,
    overwrite: bool,
    memory: int | None,
    as_json: bool,
) -> None:
    """Copy entries, with all their versions, to another store.

    Without a NAME it copies them all. An entry that fails does not hold up the others.

    \b
    Example:
      liveedge copy karate --store study.db --to backup.db
    """
    if new_name is not None and len(names) != 1:
        raise click.UsageError("--name renames one entry, so give exactly one NAME.")
    copied, failures = [], []
    with liveedge.Store(store, readonly=True) as source:
        target = liveedge.Store(to)
        for name in names or source.names():
            try:
                source.copy(name, target, new_name, overwrite=overwrite, memory=memory)
                copied.append(name)
            except liveedge.LiveEdgeError as error:
                failures.append(f"{name} was not copied: {error}")
    if copied or not failures:
        count = counted(len(copied), "entry")
        output.result(as_json, {"copied": copied}, [f"copied {count} to {target.location}"])
    for failure in failures[:-1]:
        output.notice("Error", failure)
    if failures:
        raise liveedge.StoreError(failures[-1])


@click.command()
@options.store(required=True)
@options.memory
@options.as_json
def verify(store: str, memory: int | None, as_json: bool) -> None:
    """Read a whole store, and name what is damaged.

    It exits with 1 if anything is.

    \b
    Example:
      liveedge verify --store study.db
    """
    with liveedge.Store(store, readonly=True) as opened:
        faults = opened.verify(memory=memory)
    output.result(as_json, {"faults": faults}, faults or [f"{opened.location} is sound"])
    if faults:
        click.get_current_context().exit(_DAMAGED)


@click.command()
@options.store(required=True)
@options.as_json
def compact(store: str, as_json: bool) -> None:
    """Give the space of deleted entries back to the system.

    \b
    Example:
      liveedge compact --store study.db
    """
    with liveedge.Store(store) as opened:
        freed = opened.compact()
    output.result(as_json, {"freed": freed}, [f"freed {output.size(freed)} of {opened.location}"])
