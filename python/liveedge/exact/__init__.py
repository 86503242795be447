"""Exact answers: a structure is built once from the topology, and then asked many times."""

from liveedge.exact.base import Exact
from liveedge.exact.building import build, restore, spread
from liveedge.exact.diagram import Diagram
from liveedge.exact.recipe import Recipe

__all__ = ["Diagram", "Exact", "Recipe", "build", "restore", "spread"]
