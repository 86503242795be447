"""`Store`: what each operation means, and which transaction it runs in."""

import contextlib
import dataclasses
import functools
import numbers
import os
import threading
from collections.abc import Iterator
from typing import NoReturn, Self

import sqlalchemy as sa

from liveedge.choice import ENGINES, METHODS, build_by, exact_of, serves
from liveedge.engines.exact import Exact, structure_of
from liveedge.engines.recipe import Recipe
from liveedge.engines.structure import Structure
from liveedge.errors import InputError, StoreError, warn
from liveedge.network import Network
from liveedge.network.arguments import Payoff, Vertices, one_of
from liveedge.network.network import probabilities_of, topology_of
from liveedge.network.probabilities import Probabilities, Rng, overrides
from liveedge.network.process import Seeds
from liveedge.network.threshold import threshold_weights
from liveedge.runtime.progress import ProgressOption
from liveedge.runtime.resources import Resources
from liveedge.store import entries, labels, migrate, structures, versions
from liveedge.store.database import Purpose
from liveedge.store.location import open_database

_WAY_OUT = "choose another name, or replace it with overwrite=True"
_KEPT_BY_A_WORKER = 2


class Store:
    """Built networks, kept by name in an SQLite file or a PostgreSQL database.

    Each write is one transaction. Threads may share a store, and processes its database.
    The first write creates it. With `readonly`, it must exist and nothing is written.

    `path_or_url` is a path, a percent-encoded `sqlite:///` URL or a `postgresql://` URL.
    `name in store` says whether it has an entry, and a `with` block closes it at the end.
    """

    def __init__(self, path_or_url: str | os.PathLike[str], *, readonly: bool = False) -> None:
        self._database = open_database(path_or_url, readonly=readonly)
        self._ready = migrate.is_ready(self._database)
        self._used = False
        if readonly and not self._ready:
            raise self._absence()

    def __repr__(self) -> str:
        return f"Store({self.location!r}, readonly={self._database.readonly})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, *_: object) -> None:
        self._used |= kind is not None
        self.close()

    def __reduce__(self) -> NoReturn:
        raise InputError("a Store cannot be sent to another process; open it there")

    def __contains__(self, name: object) -> bool:
        return name in self.names()

    @property
    def location(self) -> str:
        """The path, or the URL without its password and options."""
        return self._database.name

    def close(self) -> None:
        """Ends the use of this store. What was loaded from it keeps working.

        To open a new store and close it, with no other call, creates it empty.
        """
        if not (self._ready or self._used):
            self._create()
        self._database.closed = True

    def build(
        self,
        name: str,
        network: Network,
        seeds: Seeds | None = None,
        *,
        model: str = "ic",
        method: str = "auto",
        pairs: bool = False,
        terminals: Vertices | None = None,
        memory: float | str | None = None,
        threads: int | None = None,
        progress: ProgressOption = None,
        overwrite: bool = False,
    ) -> Exact:
        """Like `liveedge.build`, but keeps the result under `name` and never builds twice.

        If `name` already holds this network with these options, as any of its versions, that
        version is loaded. If it holds anything else, that is an error unless `overwrite` is set.
        A structure stored under any name for the same arcs and options is reused, whatever its
        labels and probabilities. A damaged one is built again, and its entries keep their versions.
        """
        exists = self._exists()
        recipe = Recipe.of(network, seeds, model=model, pairs=pairs, terminals=terminals)
        resources = _checked(Resources(threads, memory, progress))
        one_of(method, "method", METHODS)
        entries.check_name(name)
        labels.encode(network.vertices)  # refuses what cannot be stored before the work, not after
        if recipe.model == "lt" and network.p is not None:
            # Reusing a structure skips the build's check.
            threshold_weights(topology_of(network), network.p)

        exact = None
        if not exists:  # it is created only once there is something to keep
            self._database.check_creatable()
        else:
            with self._transaction("read") as connection:
                row = None if overwrite else entries.find(connection, name)
                entry = row and _require_same(connection, row, network, recipe, method)
                if not entry:
                    self._database.check_writable()
                stored = structures.find(connection, network, recipe, method)
                try:
                    if entry:
                        return self._load(connection, entry, resources, method)
                    if stored:
                        exact = structures.load(
                            connection, stored, network, resources.lasting(), method
                        )
                except StoreError as error:
                    if self._database.readonly:
                        raise
                    cause = error.__cause__ or error
                    warn(f"building {name!r} afresh, as the stored copy is unusable: {cause}")
                    if entry and entry.structure.method in ENGINES:
                        method = entry.structure.method
        exact = exact or build_by(network, recipe, method, resources)

        self._create()
        with self._transaction("write") as connection:
            # No lock was held during the build, so another process may have taken the name.
            if not overwrite and (row := entries.find(connection, name)):
                version = _require_same(connection, row, network, recipe, method).version.version
                structure = entries.mend(connection, row, exact)
            else:
                version, structure = 1, entries.put(connection, name, exact)
        return self._placed(exact, name, structure, version)

    def save(self, name: str, exact: Exact, overwrite: bool = False) -> None:
        """Keeps the result of `liveedge.build` under `name`. A used name needs `overwrite`."""
        if not isinstance(exact, Exact):
            raise InputError(
                f"save needs the result of build, not {type(exact).__name__}; "
                "Store.build takes a Network"
            )
        self._put(name, exact, (), overwrite)

    def load(
        self,
        name: str,
        version: int | None = None,
        *,
        method: str = "auto",
        memory: float | str | None = None,
        threads: int | None = None,
    ) -> Exact:
        """The entry `name`, checked for damage, with the latest or the given probabilities.

        Versions count from 1. `memory` and `threads` are as for `liveedge.build`. So is a
        `method`: naming the one that built it makes that one answer, with none to stand in for it.
        Naming another is an error. The result outlives the store.
        """
        one_of(method, "method", METHODS)
        if version is not None and not isinstance(version, numbers.Integral):
            raise InputError(f"version must be a whole number, not {version!r}")
        with self._named(name) as (connection, row):
            entry = entries.read(connection, row, None if version is None else int(version))
            if not serves(built := entry.structure.method, method):
                raise StoreError(f"{name!r} was built by the method {built!r}, not {method!r}")
            return self._load(connection, entry, _checked(Resources(threads, memory)), method)

    def update(
        self,
        name: str,
        p: Probabilities | None = None,
        note: str = "",
        *,
        vertex_p: Payoff | None = None,
        rng: Rng = None,
    ) -> int:
        """Records `p`, `vertex_p` or both as the latest version of `name`, and returns its number.

        They apply to the latest version as `Network.with_p` and `with_vertex_p` do, and one that
        is left out is kept. Earlier versions stay, and the structure is neither read nor written.
        A mapping names single arcs, and a warning says if it parts the two ways of an edge.
        """
        if p is None and vertex_p is None:
            raise InputError("update needs the new probabilities, as p or vertex_p, not None")
        versions.check_note(note)
        with self._named(name, "write") as (connection, row):
            latest = entries.read(connection, row)
            network = latest.network if vertex_p is None else latest.network.with_vertex_p(vertex_p)
            if p is not None:
                network = network.with_p(p, rng=rng)
                if latest.recipe.model == "lt":
                    threshold_weights(topology_of(network), probabilities_of(network))
                if overrides(p):
                    versions.warn_if_one_way(name, latest.network, probabilities_of(network))
            return entries.append(connection, row, latest, network, note)

    def history(self, name: str) -> list[versions.Version]:
        """The versions of `name`, oldest first.

        Each has `version`, `note`, `saved_at` in UTC, and `vertex_p_range`, which is the least and
        the greatest `vertex_p`, or None.
        """
        with self._named(name) as (connection, row):
            return entries.history(connection, row)

    def names(self) -> list[str]:
        """The names of the entries, sorted."""
        if not self._exists():
            return []
        with self._transaction("read") as connection:
            return entries.names(connection)

    def copy(
        self,
        name: str,
        target: "Store",
        new_name: str | None = None,
        *,
        overwrite: bool = False,
        memory: float | str | None = None,
    ) -> None:
        """Copies an entry, with all its versions, to the store `target`, which may be this one.

        It is loaded on the way, so damage is never copied.
        """
        if not isinstance(target, Store):
            raise InputError(f"the target must be an open Store, not {type(target).__name__}")
        target._database.check_writable()  # noqa: SLF001
        with self._named(name) as (connection, row):
            exact = entries.load(
                connection, entries.read(connection, row), Resources(memory=memory)
            )
            past = entries.past(connection, row)
        target._put(name if new_name is None else new_name, exact, past, overwrite)  # noqa: SLF001

    def delete(self, name: str) -> None:
        """Removes an entry, and its structure if no other entry uses it. Saves reuse the space."""
        with self._named(name, "write") as (connection, row):
            entries.delete(connection, row)

    def compact(self) -> int:
        """Gives the space of what was deleted back to the system, and returns its bytes.

        A file shrinks in place, so it needs no room for a second copy.
        """
        with self._transaction("write"):
            pass  # refuses a store that is absent, read-only or newer
        return self._database.compact()

    def verify(self, *, memory: float | str | None = None) -> list[str]:
        """Reads the whole store, and returns a message for each fault: none if it is sound."""
        if not self._exists():
            raise self._absence()
        resources = _checked(Resources(memory=memory))
        faults: list[str] = []
        names: list[str] = []
        with _noting(faults, ""):
            faults += self._database.faults()
        with _noting(faults, ""):
            names = self.names()
        sound = set()
        for name in names:
            with _noting(faults, f"{name}: "), self._transaction("read") as connection:
                if row := entries.find(connection, name):
                    entry = entries.read(connection, row)
                    entries.past(connection, row)
                    if entry.structure.checksum not in sound:
                        entries.load(connection, entry, resources)
                        sound.add(entry.structure.checksum)
                elif name in entries.names(connection):  # or else it has been deleted since
                    raise StoreError("this name is damaged")
        return list(dict.fromkeys(faults))

    def _put(self, name: str, exact: Exact, past: entries.Past, overwrite: bool) -> None:
        self._exists()
        entries.check_name(name)
        self._create()
        with self._transaction("write") as connection:
            if entries.find(connection, name) and not overwrite:
                raise StoreError(f"the name {name!r} is taken; {_WAY_OUT}")
            entries.put(connection, name, exact, past)

    def _load(
        self, connection: sa.Connection, entry: entries.Entry, resources: Resources, method: str
    ) -> Exact:
        exact = entries.load(connection, entry, resources.lasting(), method)
        return self._placed(exact, entry.name, entry.structure, entry.version.version)

    def _placed(self, exact: Exact, name: str, structure: structures.Record, version: int) -> Exact:
        method = exact.method if structure_of(exact).named else "auto"
        home = _Home(self._database.address, name, structure.checksum, method)
        return exact_of(dataclasses.replace(structure_of(exact), home=home, version=version))

    def _exists(self) -> bool:
        self._database.check_open()
        self._used = True
        self._ready = self._ready or migrate.is_ready(self._database)
        return self._ready

    def _create(self) -> None:
        if not self._exists():
            migrate.create(self._database)
            self._ready = True

    def _absence(self) -> StoreError:
        if self._database.exists():
            return StoreError(f"{self.location} is empty: nothing has been stored in it")
        return StoreError(f"there is no store at {self.location}; check the path")

    @contextlib.contextmanager
    def _transaction(self, purpose: Purpose) -> Iterator[sa.Connection]:
        if not self._exists():
            raise self._absence()
        with migrate.transaction(self._database, purpose) as connection:
            yield connection

    @contextlib.contextmanager
    def _named(
        self, name: str, purpose: Purpose = "read"
    ) -> Iterator[tuple[sa.Connection, entries.Row]]:
        self._exists()
        entries.check_name(name)
        with self._transaction(purpose) as connection:
            yield connection, entries.require(connection, name, self.location)


def entry_of(store: Store, name: str, version: int | None = None) -> entries.Entry:
    """What is stored under `name`, without the cost of loading its structure."""
    with store._named(name) as (connection, row):  # noqa: SLF001
        return entries.read(connection, row, version)


@dataclasses.dataclass(frozen=True)
class _Home:
    """Where a structure is stored. An executor's worker calls it to get that structure."""

    address: str = dataclasses.field(repr=False)
    name: str
    checksum: str
    method: str

    def __call__(self, resources: Resources) -> Structure:
        with _LOADING.setdefault(os.getpid(), threading.Lock()):
            return _load_once(self, resources)


# By process, since a fork may happen while one is held.
_LOADING: dict[int, threading.Lock] = {}


@functools.lru_cache(_KEPT_BY_A_WORKER)
def _load_once(home: _Home, resources: Resources) -> Structure:
    try:
        store = Store(home.address, readonly=True)
        exact = store.load(
            home.name, method=home.method, memory=resources.memory, threads=resources.threads
        )
    except StoreError as error:
        raise StoreError(f"a worker cannot load {home.name!r}: {error}") from None
    if structure_of(exact).home != home:
        raise StoreError(f"{home.name!r} has been replaced since it was loaded; load it again")
    return structure_of(exact)


def _checked(resources: Resources) -> Resources:
    resources.runner()  # refuses wrong ones now, before they could pass for damage
    return resources


@contextlib.contextmanager
def _noting(faults: list[str], prefix: str) -> Iterator[None]:
    try:
        yield
    except (InputError, StoreError) as error:
        faults.append(f"{prefix}{error}")


def _require_same(
    connection: sa.Connection, row: entries.Row, network: Network, recipe: Recipe, method: str
) -> entries.Entry:
    """The newest version of the entry that is this very build."""
    version = versions.find(connection, row, versions.Contents.of(network))
    entry = entries.read(connection, row, version)
    stored = entry.network
    if labels.encode(stored.vertices) != labels.encode(network.vertices):
        difference = "a network with other vertices, or the same in another order"
    elif topology_of(stored) != topology_of(network):
        difference = "a network with other arcs, or the same in another order"
    elif stored != network:
        difference = "this network with other probabilities, p or vertex_p (update records them)"
    elif entry.recipe != recipe or not serves(entry.structure.method, method):
        difference = (
            "this network built with other options (seeds, pairs, terminals, model or method)"
        )
    else:
        return entry
    raise StoreError(f"{entry.name!r} already holds {difference}; {_WAY_OUT}")
