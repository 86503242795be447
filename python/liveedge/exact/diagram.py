"""What only a decision diagram can tell."""

from liveedge.errors import InputError
from liveedge.exact.base import Exact
from liveedge.network.arguments import Seeds
from liveedge.network.labels import Label


class Diagram(Exact):
    """Shared binary decision diagrams of the live arcs in which the seeds reach each vertex."""

    method = "bdd"

    @property
    def size(self) -> int:
        """The number of shared inner nodes. Each takes 8 bytes."""
        return self._structure.size

    def count(self, seeds: Seeds | None, target: Label) -> int:
        """The exact number of subsets of the network's arcs in which `seeds` reach `target`."""
        chances = self._chances(seeds)
        if any(chance < 1 for _, chance in chances):
            raise InputError("count needs a plain seed set, without chances")
        index = self._network._vertex_index(target, "target")
        return self._structure.count(self._runner(), chances, index)

    def __repr__(self) -> str:
        return f"<Diagram: {self.size:,} nodes, width {self.width}, {self._scope()}>"
