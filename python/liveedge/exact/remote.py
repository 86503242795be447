"""The rows of a matrix of probabilities, on an executor's workers."""

import functools
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any

import numpy as np

from liveedge import _core
from liveedge.errors import InputError
from liveedge.exact.query import Query
from liveedge.network.probabilities import Floats
from liveedge.runtime import Limits
from liveedge.workers import Span, workers

# The core sweeps this many rows together, and a task takes whole batches to give the same digits.
_BATCH = 8

Home = Callable[[Limits], Any]
"""Loads a stored `Exact` in any process."""


def answer_rows(
    home: Home | None,
    limits: Limits,
    on: tuple[Executor, int],
    kind: str,
    query: Query,
    *more: object,
) -> Floats:
    """`on` is an executor and its most tasks, and `kind` names a method of the core's structure."""
    if home is None:
        raise InputError(
            "an executor's workers load the structure from a store, so this must come from "
            "Store.build or Store.load"
        )

    def rows(batches: Span) -> Query:
        return query._replace(p=query.p[_BATCH * batches[0] : _BATCH * batches[1]])

    work = functools.partial(_answer_at_home, home, limits, kind, more)
    with workers(*on, limits) as crew:
        return np.concatenate([*crew.map("evaluating", -(-len(query.p) // _BATCH), work, rows)])


def _answer_at_home(
    home: Home, limits: Limits, kind: str, more: tuple[object, ...], query: Query, _: _core.Runner
) -> Floats:
    answers: Floats = home(limits)._answer(kind, query, *more)
    return answers
