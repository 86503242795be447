"""A command's result in files: beside what it prints or, under the name `-`, in place of that."""

import dataclasses
import os
import tempfile
from collections.abc import Callable
from typing import Any

import click
import numpy as np

import liveedge
from liveedge import InputError
from liveedge.cli import options, output
from liveedge.network.values import largest
from liveedge.plotting.plot import picture_format
from liveedge.support.tabular import Table, Tabular, table_of

_STANDARD_OUTPUT = ("-", "/dev/stdout", "/dev/fd/1")


def check_targets(**targets: str | None) -> None:
    """Fails before the work is done, unless each of these flags can write where it says."""
    taken = {"-": "--json"} if click.get_current_context().params["as_json"] else {}
    for flag, path in targets.items():
        if path is None:
            continue
        if not path:
            raise click.UsageError(f"--{flag} needs the name of a file.")
        place = "-" if path in _STANDARD_OUTPUT else os.path.realpath(os.path.expanduser(path))
        if place in taken and place != os.devnull:
            shown = "standard output" if place == "-" else path
            raise click.UsageError(
                f"{taken[place]} and --{flag} would both write to {shown}; "
                f"give --{flag} a file of its own."
            )
        taken[place] = f"--{flag}"
        folder = os.path.dirname(os.path.expanduser(path)) or "."
        if place != "-" and not os.path.isdir(folder):
            raise InputError(f"cannot write {path}: there is no folder {folder}")


def write(path: str, writer: Callable[[str], None]) -> None:
    """`writer` takes the name of a file, so standard output gets a copy of one."""
    if path not in _STANDARD_OUTPUT:
        writer(path)
        return
    with tempfile.TemporaryDirectory() as folder:
        name = os.path.join(folder, "result")
        writer(name)
        output.file_as_result(name)


@dataclasses.dataclass(frozen=True)
class Files:
    csv: str | None
    plot: str | None

    def __post_init__(self) -> None:
        if self.plot in _STANDARD_OUTPUT:
            raise click.UsageError(
                "--plot does not write to standard output; name a file, such as result.png, "
                "whose suffix gives the format."
            )
        check_targets(csv=self.csv, plot=self.plot)
        if self.plot is not None:
            picture_format(self.plot)

    def refuse_printed(self, flag: str) -> None:
        """For a flag that only adds to what is printed."""
        if self.csv in _STANDARD_OUTPUT:
            raise click.UsageError(
                f"What {flag} asks for is not in the CSV, so give --csv a file, or leave one out."
            )

    def save(self, result: Any, top: int | None = None) -> None:
        """A file gets every row. Standard output gets the `top` ones, as the text would have."""
        if self.plot is not None:
            liveedge.plot(result, self.plot)
        if self.csv is not None:
            rows = _Top(result, top) if top and self.csv in _STANDARD_OUTPUT else result
            write(self.csv, rows.to_csv)


class _Top(Tabular):
    """The rows of a result by vertex or by pair whose first numbers are the largest."""

    def __init__(self, result: Tabular, count: int) -> None:
        self._result = result
        self._count = count

    def _table(self) -> Table:
        titles, every = table_of(self._result)
        rows = [*every]
        at = 1 if titles[0] == "vertex" else 2
        places = largest(np.array([row[at] for row in rows]), self._count)
        return titles, (rows[place] for place in places)


file_options = options.bundle(
    "files",
    Files,
    click.option(
        "--csv",
        metavar="FILE",
        help="Write every row of the result as CSV too. With -, print CSV in place of the text.",
    ),
    click.option(
        "--plot", metavar="FILE", help="Save a picture too, such as a .png, .svg or .pdf."
    ),
)
