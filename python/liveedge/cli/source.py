"""SOURCE, which is a network file or a stored name, and the query that a command puts to it."""

import dataclasses
import os
from typing import Any

import click

import liveedge
from liveedge import Exact, InputError, Network
from liveedge.cli import options
from liveedge.cli.labels import Spelling
from liveedge.network.assemble import Repeats
from liveedge.network.labels import Label


@dataclasses.dataclass(frozen=True)
class Source:
    """Where a network comes from, and the limits on the work done with it."""

    source: str
    p: float | str | None
    directed: bool | None
    format: str | None
    repeats: Repeats | None
    header: bool | None
    columns: list[str | int] | None
    encoding: str | None
    rng: int | None
    memory: int | None
    threads: int | None

    def read(self) -> Network:
        return liveedge.read(self.source, self.p, rng=self.rng, **self._file_options())

    def load(self, path: str) -> Exact:
        if given := self._file_options():
            raise click.UsageError(
                f"The option {next(iter(given))!r} says how to read a file, "
                "but with --store, SOURCE is a stored name."
            )
        with liveedge.Store(path, readonly=True) as store:
            return store.load(self.source, memory=self.memory, threads=self.threads)

    def _file_options(self) -> dict[str, Any]:
        names = ("directed", "format", "repeats", "header", "columns", "encoding")
        return {name: value for name in names if (value := getattr(self, name)) is not None}


@dataclasses.dataclass(frozen=True)
class Question:
    """A query in the terms of the Python interface."""

    exact: Exact
    seeds: dict[Label, float]
    keywords: dict[str, Any]

    def fields(self) -> dict[str, Any]:
        """What every JSON answer says about its question."""
        return {**seed_fields(self.seeds), "model": self.exact.model, "method": self.exact.method}


@dataclasses.dataclass(frozen=True)
class Query(Source):
    store: str | None
    seeds: tuple[str, ...]
    payoff: tuple[str, ...] = ()

    def prepare(self) -> Question:
        """Loads or builds what answers the query. All input is checked before a build starts."""
        exact = None
        if self.store is not None:
            exact = self.load(self.store)
            network = exact.network
            if self.p is not None:
                network = network.with_p(self.p, rng=self.rng)
        elif os.path.exists(self.source):
            network = self.read()
        else:
            raise InputError(f"there is no file {self.source}; for a stored name, add --store")
        if network.p is None and network.arcs:
            raise InputError(f"{self.source} has no probabilities; give them, as in -p 0.1")

        spelling = Spelling(network)
        if self.seeds:
            seeds = spelling.seeds(self.seeds)
        elif exact is not None and exact.seeds is not None:
            seeds = dict(exact.seeds)
        else:
            raise click.UsageError("Missing option '--seeds'.")
        keywords: dict[str, Any] = {"p": network.p}
        if self.payoff:
            keywords["payoff"] = spelling.payoff(self.payoff)

        if exact is None:
            exact = liveedge.build(network, seeds, memory=self.memory, threads=self.threads)
        return Question(exact, seeds, keywords)


def query_options(*more: options.Decorator) -> options.Decorator:
    """Declares SOURCE and the options of a query, which the command receives as `query`."""
    return options.bundle(
        "query",
        Query,
        click.argument("source"),
        options.store(required=False, help="Take SOURCE as a name in this store."),
        options.seeds,
        *more,
        *options.reading,
        *options.limits,
    )


def seed_fields(seeds: dict[Label, float] | None) -> dict[str, Any]:
    if seeds is None:
        return {"seeds": None, "chances": None}
    return {"seeds": list(seeds), "chances": list(seeds.values())}
