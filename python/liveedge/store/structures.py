"""The rows of a structure: the chunks of a build, shared by the entries that have its inputs.

A chunk's bytes mean nothing here. They stream between the database and the core one at a time.
"""

import itertools
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from liveedge.errors import StoreError
from liveedge.exact import Diagram, Exact, Recipe, restore
from liveedge.network import Network
from liveedge.runtime import Limits
from liveedge.store import checksums, rows
from liveedge.store.schema import chunks, entries, structures

Structure = sa.Row[Any]


def fingerprint(network: Network, recipe: str) -> str:
    return checksums.fingerprint(network._vertex_count, network._tails, network._heads, recipe)


def get(connection: sa.Connection, structure_id: int) -> Structure | None:
    return connection.execute(structures.select().where(structures.c.id == structure_id)).first()


def find(
    connection: sa.Connection, network: Network, recipe: Recipe, method: str
) -> Structure | None:
    """A stored structure that serves this build."""
    wanted = structures.c.fingerprint == fingerprint(network, recipe.to_json())
    found = connection.execute(structures.select().where(wanted).order_by(structures.c.id)).all()
    return next((row for row in found if serves(row.method, method)), None)


def serves(stored: str, wanted: str) -> bool:
    """Whether the `stored` method will do, where the choice may have been left open."""
    return wanted in ("auto", "cheapest", stored)


def load(
    connection: sa.Connection, structure: Structure, network: Network, limits: Limits
) -> Exact:
    if structure.fingerprint != fingerprint(network, structure.recipe):
        raise StoreError("its structure was not built for its arcs and options")
    excerpts = []

    def stream(result: sa.ScalarResult[bytes]) -> Iterator[bytes]:
        for chunk in result:
            if not isinstance(chunk, bytes):
                raise StoreError("a chunk of its structure is damaged")
            excerpts.append(checksums.excerpt(chunk))
            yield chunk

    recipe = Recipe.from_json(structure.recipe)
    with _select_chunks(connection, structure.id) as result:
        data = stream(result.scalars())
        exact = restore(network, recipe, structure.method, data, limits)
    checksum = checksums.of_structure(structure.fingerprint, structure.method, excerpts)
    if structure.checksum != checksum:
        raise StoreError("its structure does not match its checksum")
    return exact


def save(connection: sa.Connection, exact: Exact) -> Structure:
    """Returns the row of the structure of `exact`, and writes its chunks unless they are there.

    A stored copy is compared and not trusted, so saving never relies on damage and mends it.
    """
    recipe = exact._recipe.to_json()
    key = fingerprint(exact.network, recipe)
    facts = {
        "fingerprint": key,
        "method": exact.method,
        "recipe": recipe,
        "width": exact.width,
        "node_count": exact.size if isinstance(exact, Diagram) else None,
    }
    if stored := find(connection, exact.network, exact._recipe, exact.method):
        structure_id: int = stored.id
    else:
        structure_id = rows.insert(connection, structures, **facts, byte_count=0, checksum="")

    write = not _holds(connection, structure_id, exact)
    if write:
        _delete_chunks(connection, structure_id)
    excerpts, byte_count = [], 0
    for position, chunk in enumerate(exact._chunks()):
        if write:
            row = {"structure_id": structure_id, "position": position, "data": chunk}
            connection.execute(chunks.insert(), row)
        excerpts.append(checksums.excerpt(chunk))
        byte_count += len(chunk)
    checksum = checksums.of_structure(key, exact.method, excerpts)
    update = structures.update().where(structures.c.id == structure_id)
    connection.execute(update.values(**facts, byte_count=byte_count, checksum=checksum))
    return connection.execute(structures.select().filter_by(id=structure_id)).one()


def delete_unused(connection: sa.Connection) -> None:
    unused = structures.c.id.not_in(sa.select(entries.c.structure_id))
    for structure_id in connection.scalars(sa.select(structures.c.id).where(unused)).all():
        _delete_chunks(connection, structure_id)
    connection.execute(structures.delete().where(unused))


def _delete_chunks(connection: sa.Connection, structure_id: int) -> None:
    """One by one, since Ctrl-C is heard only between statements."""
    own = chunks.c.structure_id == structure_id
    for position in connection.scalars(sa.select(chunks.c.position).where(own)).all():
        connection.execute(chunks.delete().where(own, chunks.c.position == position))


def _holds(connection: sa.Connection, structure_id: int, exact: Exact) -> bool:
    with _select_chunks(connection, structure_id) as result:
        return all(a == b for a, b in itertools.zip_longest(result.scalars(), exact._chunks()))


def _select_chunks(connection: sa.Connection, structure_id: int) -> sa.CursorResult[Any]:
    query = sa.select(chunks.c.data).where(chunks.c.structure_id == structure_id)
    return connection.execute(query.order_by(chunks.c.position).execution_options(yield_per=1))
