"""Decisions from exact answers. They use only the queries that every `Exact` has."""

from liveedge.decisions.budgeted import optimize
from liveedge.decisions.greedy import Selection, select_seeds
from liveedge.decisions.optimum import Optimum
from liveedge.decisions.parameters import optimize_parameters

__all__ = ["Optimum", "Selection", "optimize", "optimize_parameters", "select_seeds"]
