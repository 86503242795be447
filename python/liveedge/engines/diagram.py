"""What only a decision diagram can tell."""

import os

import numpy as np
from numpy.typing import NDArray

from liveedge import _core
from liveedge.engines.exact import Exact
from liveedge.engines.exporting import dddmp_text, dot_text, export_names
from liveedge.errors import InputError
from liveedge.network.arguments import Vertices, entropy_of, whole_number
from liveedge.network.labels import Label
from liveedge.network.network import probabilities_of
from liveedge.network.probabilities import Probabilities, Rng, generator
from liveedge.network.process import Seeds
from liveedge.support.files import replacing


class Diagram(Exact):
    """Shared binary decision diagrams of the live arcs in which the seeds reach each vertex.

    Under linear threshold they hold the simple paths from a seed to each vertex instead.
    """

    method: str = "bdd"

    @property
    def size(self) -> int:
        """The number of shared inner nodes. Each takes 8 bytes."""
        return self._structure.core.size or 0

    def count(self, seeds: Seeds | None, target: Label) -> int:
        """The exact number of subsets of the network's arcs in which `seeds` reach `target`."""
        chances = self._structure.terms.chances(seeds)
        if any(chance < 1 for _, chance in chances):
            raise InputError("count needs a plain seed set, without chances")
        index = self._structure.topology.labels.index(target, "target")
        return self._structure.run(_core.Structure.count, chances, index)

    def sample(
        self,
        seeds: Seeds | None = None,
        n: int = 1,
        *,
        p: Probabilities | None = None,
        active: Vertices = (),
        inactive: Vertices = (),
        rng: Rng = None,
    ) -> NDArray[np.bool_]:
        """`n` independent live-edge graphs given the observations, however rare those are.

        Each row says which of `network.arcs` are live. `activations` turns one into its cascade.
        """
        rng = generator(rng)
        p = None if p is None else probabilities_of(self.network, p, rng=rng)  # a rule draws too
        query, count = self._structure.query(seeds, p, None, active, inactive), whole_number(n, "n")
        live = self._structure.ask(_core.Structure.sample, query, count, entropy_of(rng))
        return live.reshape(count, self._structure.topology.arc_count)

    def to_dot(self, path: str | os.PathLike[str]) -> None:
        """Writes Graphviz DOT, with a root for each target and dashed low branches."""
        self._export(path, dot=True)

    def to_dddmp(self, path: str | os.PathLike[str]) -> None:
        """Writes the text form of DDDMP, which CUDD and OxiDD load. It is for model="ic" only."""
        self._export(path, dot=False)

    def _export(self, path: str | os.PathLike[str], dot: bool) -> None:
        text = dot_text if dot else dddmp_text
        names = export_names(self._structure.topology, self._structure.core.order, self.pairs, text)
        with replacing(path) as name:
            self._structure.run(_core.Structure.export, name, dot, names)
