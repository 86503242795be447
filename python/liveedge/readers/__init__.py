"""Files of networks and lists. Each is read as what it is, or refused with the line and cause."""

from liveedge.readers.lists import read_values, read_vertices
from liveedge.readers.read import read

__all__ = ["read", "read_values", "read_vertices"]
