"""The result of cutting or adding."""

import dataclasses

from liveedge.network import Network
from liveedge.network.labels import Arc, Label
from liveedge.network.process import MODEL_NAMES
from liveedge.support.digits import brief, counted, estimate
from liveedge.support.tabular import Table, Tabular


@dataclasses.dataclass(frozen=True, repr=False)
class Edit(Tabular):
    """The result of `cut_edges`, `cut_vertices` or `add_edges`.

    Its figures are spreads from the sources, summed if those start apart. Unless they are
    exact, they come from samples that had no part in the choice.
    """

    action: str
    """Either "cut" or "add"."""
    arcs: list[Arc]
    """The arcs in the order chosen. It is empty if vertices were cut."""
    vertices: list[Label]
    """The vertices in the order cut. It is empty if arcs were chosen."""
    effects: list[float]
    """What each choice took off or added, after those before it."""
    effect_stderr: list[float]
    """The standard error of each effect. It is 0 only if the effect is exact or certain."""
    curve: list[float]
    """The spread before any choice, and after each."""
    curve_stderr: list[float]
    """The standard error of each value in `curve`, likewise."""
    scores: list[float]
    """What each choice was picked for. From samples, that overstates its effect."""
    network: Network
    """The network with every choice made.

    It stays undirected only if every arc keeps its reverse and none is added.
    """
    model: str
    """Either "ic" or "lt"."""
    method: str
    """The exact method that gave the figures, such as "bdd"; or else "sampling"."""
    samples: int
    """The live-edge graphs behind the figures, or 0."""
    guarantee: str
    """What is known of this choice against the best one."""

    @property
    def before(self) -> float:
        """The spread before any choice."""
        return self.curve[0]

    @property
    def after(self) -> float:
        """The spread after all of them."""
        return self.curve[-1]

    @property
    def before_stderr(self) -> float:
        """The standard error of `before`."""
        return self.curve_stderr[0]

    @property
    def after_stderr(self) -> float:
        """The standard error of `after`."""
        return self.curve_stderr[-1]

    def _table(self) -> Table:
        titles = ("vertex",) if self.vertices else ("tail", "head")
        choices = [(vertex,) for vertex in self.vertices] or self.arcs
        figures = self.effects, self.effect_stderr, self.curve[1:], self.curve_stderr[1:]
        rows = ((*choice, *numbers) for choice, *numbers in zip(choices, *figures, strict=True))
        return (*titles, "effect", "effect_stderr", "after", "after_stderr"), rows

    def __repr__(self) -> str:
        before, after = (
            estimate(self.curve[at], self.curve_stderr[at])
            if self.samples
            else brief(self.curve[at])
            for at in (0, -1)
        )
        things = counted(len(self.effects), "vertex" if self.vertices else "arc")
        how = f"by {self.method} under {MODEL_NAMES[self.model]}"
        return f"<Edit {how}: {self.action} {things}, {before} to {after}>"
