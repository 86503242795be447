"""SOURCE, which is a network file or a stored name."""

import dataclasses
import os
from typing import Any

import click
import numpy as np

import liveedge
from liveedge import Exact, InputError, Network
from liveedge.choice import ENGINES, serves
from liveedge.cli import options
from liveedge.cli.labels import Spelling, bare_number, is_attribute
from liveedge.network.assemble import Repeats
from liveedge.network.labels import Label
from liveedge.network.network import topology_of
from liveedge.network.probabilities import Floats
from liveedge.readers.read import understand
from liveedge.readers.reading import Options

_OF_FILES = ("directed", "format", "repeats", "header", "columns", "labels", "part", "per_contact")


@dataclasses.dataclass(frozen=True)
class Source:
    """What the flags say of a network: where it is, how to read it, and how to build it."""

    source: str
    p: float | str | None
    per_contact: float | None
    directed: bool | None
    format: str | None
    repeats: Repeats | None
    header: bool | None
    columns: list[str | int] | None
    labels: str | None
    part: str | None
    encoding: str | None
    rng: int | None
    memory: int | None
    threads: int | None
    store: str | None = None
    version: int | None = None
    model: str | None = None
    method: str | None = None
    vertex_p: tuple[str, ...] = ()

    @property
    def resources(self) -> dict[str, Any]:
        return {"memory": self.memory, "threads": self.threads}

    def read(self) -> Network:
        return self.understand()[0]

    def understand(self, *, lenient: bool = False) -> tuple[Network, dict[str, str]]:
        """The network in the file, and how that was understood."""
        options = Options(*(getattr(self, name) for name in Options._fields))
        if self.per_contact is not None:
            options = options._replace(p=self._by_contacts(self.per_contact))
        names = [text for text in self.vertex_p if is_attribute(text)]
        others = [text for text in self.vertex_p if text not in names]
        if len(names) > 1 or (names and bare_number(others, 1)[1] != others):
            raise click.UsageError("--vertex-p takes one attribute or one number for all vertices.")
        # Numbers by label need the network first. They replace an attribute that was not named.
        options = options._replace(vertex_p=names[0] if names else 1 if others else None)
        network, facts = understand(self.source, options, lenient=lenient)
        if others:
            spelling, rest = Spelling(network, self.encoding), network.vertex_p if names else None
            network = network.with_vertex_p(spelling.vertex_p(others, rest))
        return network, facts

    def _by_contacts(self, chance: float) -> object:
        """`p` for counts of contacts. -p may say which column has them."""

        def any_of(counts: Floats) -> Floats:
            return np.where(counts == 0, 0.0, -np.expm1(counts * np.log1p(-chance)))

        if isinstance(self.p, float) and not self.p.is_integer():
            raise click.UsageError("With --per-contact, -p names the column of the counts.")
        column = int(self.p) if isinstance(self.p, float) else self.p
        return any_of if column is None else (column, any_of)

    def find(self) -> "Subject":
        """Reads the file, or loads the entry."""
        if self.store is None:
            if not os.path.exists(self.source):
                raise InputError(f"there is no file {self.source}; for a stored name, add --store")
            if self.version is not None:
                raise click.UsageError(
                    "Only a stored entry has versions, so --version needs --store."
                )
            return Subject(self, self.read())
        if given := [name for name in _OF_FILES if getattr(self, name) is not None]:
            raise click.UsageError(
                f"The option {given[0]!r} says how to read a file, "
                "but with --store, SOURCE is a stored name."
            )
        with liveedge.Store(self.store, readonly=True) as store:
            stored = store.load(
                self.source, self.version, method=self._named_method(store), **self.resources
            )
        if self.vertex_p:
            spelling = Spelling(stored.network, self.encoding)
            stored = stored.with_vertex_p(spelling.vertex_p(self.vertex_p))
        own = stored.network
        return Subject(self, own if self.p is None else own.with_p(self.p, rng=self.rng), stored)

    def _named_method(self, store: "liveedge.Store") -> str:
        """The entry's method if --method names it, so that no other stands in for it."""
        from liveedge.store.store import entry_of

        if self.method in ENGINES and entry_of(store, self.source).structure.method == self.method:
            return self.method
        return "auto"

    def open(self) -> "Subject":
        """Like `find`, for a command that needs probabilities."""
        subject = self.find()
        if subject.network.p is None and topology_of(subject.network).arc_count:
            raise InputError(f"{self.source} has no probabilities; give them, as in -p 0.1")
        return subject


class Subject:
    """The network that a command is about, with its structure if that is stored."""

    def __init__(self, source: Source, network: Network, stored: Exact | None = None) -> None:
        self.source, self.network, self.stored = source, network, stored
        self.spelling = Spelling(network, source.encoding)

    def model(self, default: str = "ic") -> str:
        return self.source.model or (default if self.stored is None else self.stored.model)

    def version(self) -> dict[str, int | None]:
        """For a JSON answer: the stored version that it used, or None if a flag changed that."""
        if self.stored is None:
            return {}
        return {"version": self.stored.version if self.source.p is None else None}

    def seeds(self, lists: tuple[str, ...]) -> dict[Label, float]:
        """The seeds that were given, or else those that the entry was built for."""
        if lists:
            return self.spelling.seeds(lists)
        self._refuse_terminals("give --seeds to sample it, or build it without --terminals")
        if self.stored is None or self.stored.seeds is None:
            raise click.UsageError("Missing option '--seeds'.")
        return dict(self.stored.seeds)

    def payoff(self, lists: tuple[str, ...]) -> dict[Label, float] | None:
        return self.spelling.numbers(lists, "payoff") if lists else None

    def exact(self, seeds: dict[Label, float] | None, method: str, model: str = "ic") -> Exact:
        """What is stored, or else a new build. The flags override `method` and `model`."""
        source = self.source
        self._refuse_terminals("for this command, build it under another name without --terminals")
        if (stored := self.entry()) is not None:
            return stored
        model, method = source.model or model, source.method or method
        return liveedge.build(self.network, seeds, model=model, method=method, **source.resources)

    def entry(self) -> Exact | None:
        """What is stored, which must have the method and the model that the flags name."""
        source, stored = self.source, self.stored
        if stored is None:
            return None
        if not serves(stored.method, source.method or "auto"):
            raise InputError(f"{source.source} was stored with the method {stored.method}")
        if source.model not in (None, stored.model):
            raise InputError(
                f"{source.source} was built for the model {stored.model}; "
                f"build it under another name with --model {source.model}"
            )
        return stored

    def _refuse_terminals(self, way_out: str) -> None:
        if self.stored is not None and self.stored.terminals is not None:
            raise InputError(
                f"{self.source.source} was built with --terminals, so it has no seeds and answers "
                f"only the command reliability exactly; {way_out}"
            )


def source_options(*own: options.Decorator, vertex_p: bool = True) -> options.Decorator:
    """Declares SOURCE and the options around it, which the command receives as `source`."""
    return options.bundle(
        "source",
        Source,
        click.argument("source"),
        options.store(required=False, help="Take SOURCE as a name in this store."),
        options.version("Use this version of the stored probabilities. By default the latest."),
        *own,
        *[options.vertex_p] * vertex_p,
        *options.reading,
        *options.resources,
    )


def file_source(*own: options.Decorator) -> options.Decorator:
    """The same where it can only be a file."""
    file = click.argument("source", metavar="FILE")
    shared = options.vertex_p, *options.reading, *options.resources
    return options.bundle("source", Source, *own, file, *shared)


def range_fields(values: Floats | tuple[float, float] | None) -> dict[str, float] | None:
    """For JSON: the least and the greatest of some probabilities, if there are any."""
    if values is None or not len(values):
        return None
    return {"min": float(np.min(values)), "max": float(np.max(values))}


def seed_fields(seeds: dict[Label, float] | None) -> dict[str, Any]:
    if seeds is None:
        return {"seeds": None, "chances": None}
    return {"seeds": list(seeds), "chances": list(seeds.values())}
