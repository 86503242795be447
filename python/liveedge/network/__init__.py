"""Networks under the user's own labels. Labels end here: the core sees indices."""

from liveedge.network.network import Network

__all__ = ["Network"]
