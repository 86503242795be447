"""Answers for networks of any width: guaranteed bounds, simulation and descendant counts."""

from liveedge.large.bounding import Bounds, bounds
from liveedge.large.counting import descendants, influences
from liveedge.large.simulation import Simulation, simulate

__all__ = ["Bounds", "Simulation", "bounds", "descendants", "influences", "simulate"]
