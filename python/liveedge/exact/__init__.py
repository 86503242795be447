"""Exact answers: a structure is built once from the topology, and then asked many times."""

from liveedge.exact.base import Exact, network_of
from liveedge.exact.building import METHODS, build, forecasts, restore, spread
from liveedge.exact.diagram import Diagram
from liveedge.exact.plan import Plan
from liveedge.exact.recipe import Recipe

__all__ = [
    "METHODS",
    "Diagram",
    "Exact",
    "Plan",
    "Recipe",
    "build",
    "forecasts",
    "network_of",
    "restore",
    "spread",
]
