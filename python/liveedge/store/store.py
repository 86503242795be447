"""`Store`: what each operation means, and which transaction it runs in."""

import numbers
import os
from collections.abc import Iterator
from typing import Self

from liveedge.errors import InputError, StoreError
from liveedge.exact import Exact, Recipe, build
from liveedge.network import Network
from liveedge.network.arguments import Seeds
from liveedge.network.probabilities import Probabilities, Rng
from liveedge.network.threshold import threshold_weights
from liveedge.runtime import ProgressOption
from liveedge.store import entries, labels, migrate, structures
from liveedge.store.database import Database
from liveedge.warn import warn

_WAY_OUT = "choose another name, or replace it with overwrite=True"


class Store:
    """Built networks, kept by name in an SQLite file that is created on first use.

    Each write is one transaction. Threads may share a store, and processes its file.
    With `readonly`, the file must exist and nothing is written.
    """

    def __init__(self, path_or_url: str | os.PathLike[str], *, readonly: bool = False) -> None:
        self._database = Database(path_or_url, readonly=readonly)
        migrate.prepare(self._database)

    def __repr__(self) -> str:
        return f"Store({self._database.name!r}, readonly={self._database.readonly})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __contains__(self, name: object) -> bool:
        return name in self.names()

    def close(self) -> None:
        """Ends the use of this store. What was loaded from it keeps working."""
        self._database.close()

    def build(
        self,
        name: str,
        network: Network,
        seeds: Seeds | None = None,
        *,
        model: str = "ic",
        method: str = "auto",
        pairs: bool = False,
        memory: float | None = None,
        threads: int | None = None,
        progress: ProgressOption = None,
        overwrite: bool = False,
    ) -> Exact:
        """Like `liveedge.build`, but keeps the result under `name` and never builds twice.

        If `name` already holds this network with these options, as any of its versions, that
        version is loaded. If it holds anything else, that is an error unless `overwrite` is set.
        A structure stored under any name for the same arcs and options is reused, whatever its
        labels and probabilities.
        """
        if isinstance(seeds, Iterator):
            seeds = list(seeds)
        recipe = Recipe.of(network, seeds, model=model, pairs=pairs)
        entries.check_name(name)
        labels.encode(network.vertices)  # refuses what cannot be stored before the work, not after

        if recipe.model == "lt" and network.p is not None:
            threshold_weights(network, network.p)  # reusing a structure skips the build's check

        exact = None
        with self._database.transaction("read") as connection:
            if not overwrite and (row := entries.find(connection, name)):
                entry = entries.read_matching(connection, row, network)
                _require_same(entry, network, recipe, method)
                return entries.load(connection, entry, threads, memory)
            self._database.check_writable()
            if structure := structures.find(connection, network, recipe, method):
                try:
                    exact = structures.load(
                        connection, structure, network, threads=threads, memory=memory
                    )
                except StoreError as error:
                    warn(f"building {name!r} afresh, as the stored copy is unusable: {error}")

        if exact is None:
            exact = build(
                network,
                seeds,
                model=model,
                method=method,
                pairs=pairs,
                memory=memory,
                threads=threads,
                progress=progress,
            )

        with self._database.transaction("write") as connection:
            # No lock was held during the build, so another process may have taken the name.
            if not overwrite and (row := entries.find(connection, name)):
                entry = entries.read_matching(connection, row, network)
                _require_same(entry, network, recipe, method)
            else:
                entries.put(connection, name, exact)
        return exact

    def save(self, name: str, exact: Exact, overwrite: bool = False) -> None:
        """Keeps the result of `liveedge.build` under `name`."""
        if not isinstance(exact, Exact):
            raise InputError(
                f"save needs the result of build, not {type(exact).__name__}; "
                "Store.build takes a Network"
            )
        with self._database.transaction("write") as connection:
            if entries.find(connection, name) and not overwrite:
                raise StoreError(f"the name {name!r} is taken; {_WAY_OUT}")
            entries.put(connection, name, exact)

    def load(
        self,
        name: str,
        version: int | None = None,
        *,
        memory: float | None = None,
        threads: int | None = None,
    ) -> Exact:
        """The entry `name`, checked for damage, with the latest or the given probabilities.

        Versions count from 1. `memory` and `threads` are as for `liveedge.build`.
        """
        if version is not None and not isinstance(version, numbers.Integral):
            raise InputError(f"version must be a whole number, not {version!r}")
        with self._database.transaction("read") as connection:
            row = entries.require(connection, name, self._database.name)
            entry = entries.read(connection, row, None if version is None else int(version))
            return entries.load(connection, entry, threads, memory)

    def update(self, name: str, p: Probabilities, note: str = "", *, rng: Rng = None) -> int:
        """Records `p` as the latest version of `name`, and returns that version's number.

        `p` takes any form that `Network` does; a mapping overrides only those arcs of the latest
        version. Earlier versions stay, and the structure is neither read nor written.
        """
        if p is None:
            raise InputError("update needs the new probabilities, not None")
        entries.check_note(note)
        with self._database.transaction("write") as connection:
            row = entries.require(connection, name, self._database.name)
            latest = entries.read(connection, row)
            values = latest.network._probabilities(p, rng=rng)
            if latest.recipe.model == "lt":
                threshold_weights(latest.network, values)
            return entries.append(connection, row, latest, values, note)

    def history(self, name: str) -> list[entries.Version]:
        """The versions of `name`, oldest first, each with its `version`, `note` and `saved_at`."""
        with self._database.transaction("read") as connection:
            row = entries.require(connection, name, self._database.name)
            return entries.history(connection, row)

    def names(self) -> list[str]:
        """The names of the entries, sorted."""
        with self._database.transaction("read") as connection:
            return entries.names(connection)

    def delete(self, name: str) -> None:
        """Removes an entry, and its structure if no other entry uses it."""
        with self._database.transaction("write") as connection:
            entries.delete(connection, entries.require(connection, name, self._database.name))

    def verify(self) -> list[str]:
        """Reads the whole store, and returns a message for each fault: none if it is sound."""
        faults = []
        try:
            faults += self._database.faults()
            names = self.names()
        except StoreError as error:
            if self._database.closed:
                raise
            return [*faults, str(error)]
        for name in names:
            try:
                self._verify(name)
            except (InputError, StoreError) as error:
                faults.append(f"{name}: {error}")
        return faults

    def _verify(self, name: str) -> None:
        with self._database.transaction("read") as connection:
            row = entries.require(connection, name, self._database.name)
            entries.load(connection, entries.read(connection, row))
            for version in range(1, row.version):
                entries.read(connection, row, version)

    def _entry(self, name: str, version: int | None = None) -> entries.Entry:
        """What is stored under `name`, without the cost of loading its structure."""
        with self._database.transaction("read") as connection:
            row = entries.require(connection, name, self._database.name)
            return entries.read(connection, row, version)


def _require_same(entry: entries.Entry, network: Network, recipe: Recipe, method: str) -> None:
    stored = entry.network
    if labels.encode(stored.vertices) != labels.encode(network.vertices):
        difference = "a network with other vertices, or the same in another order"
    elif stored._topology != network._topology:
        difference = "a network with other arcs, or the same in another order"
    elif stored != network:
        difference = "this network with other probabilities (update records new ones)"
    elif entry.recipe != recipe or not structures.serves(entry.structure.method, method):
        difference = "this network built with other options (seeds, pairs, model or method)"
    else:
        return
    raise StoreError(f"{entry.name!r} already holds {difference}; {_WAY_OUT}")
