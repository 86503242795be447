"""Network files. A file is read as what it is, or refused with the line and the cause."""

from liveedge.readers.read import read

__all__ = ["read"]
