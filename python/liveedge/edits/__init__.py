"""Which arcs or vertices to cut, and which arcs to add."""

from liveedge.edits.adding import add_edges
from liveedge.edits.cutting import cut_edges, cut_vertices
from liveedge.edits.result import Edit

__all__ = ["Edit", "add_edges", "cut_edges", "cut_vertices"]
