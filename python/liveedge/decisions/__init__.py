"""Whom to seed and what to change. Of an `Exact`, they use only the queries that every one has."""

from liveedge.decisions.budgeted import optimize
from liveedge.decisions.optimum import Optimum
from liveedge.decisions.parameters import optimize_parameters
from liveedge.decisions.seeding import select_seeds
from liveedge.decisions.selection import Selection

__all__ = ["Optimum", "Selection", "optimize", "optimize_parameters", "select_seeds"]
