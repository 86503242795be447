"""The seeds, observations and payoffs that a command puts to its SOURCE."""

import dataclasses
from typing import Any

from liveedge.choice import SAMPLING
from liveedge.cli import options
from liveedge.cli.source import Source, seed_fields, source_options
from liveedge.engines.exact import Exact
from liveedge.services.one_line import build_for, checked_query


@dataclasses.dataclass(frozen=True)
class Flags:
    """A question as it was typed."""

    source: Source
    seeds: tuple[str, ...]
    active: tuple[str, ...]
    inactive: tuple[str, ...]
    payoff: tuple[str, ...] = ()
    complete: bool = False


class Question:
    """A query in the terms of the Python interface."""

    def __init__(self, flags: Flags) -> None:
        self.subject = flags.source.open()
        self.seeds, spelling = self.subject.seeds(flags.seeds), self.subject.spelling
        self.payoff = self.subject.payoff(flags.payoff)
        self.complete = flags.complete
        self.seen: dict[str, Any] = {}
        if flags.active or flags.inactive or flags.complete:
            self.seen["active"] = spelling.vertices(flags.active, "active vertex", allow_empty=True)
            self.seen["inactive"] = spelling.vertices(
                flags.inactive, "inactive vertex", allow_empty=True
            )

    @property
    def evidence(self) -> dict[str, Any]:
        """What was `seen`, with the vertices that --complete says were not reached."""
        if not self.complete:
            return self.seen
        seeds = (seed for seed, chance in self.seeds.items() if chance)
        named = {*seeds, *self.seen["active"], *self.seen["inactive"]}
        rest = [vertex for vertex in self.subject.network.vertices if vertex not in named]
        return {"active": self.seen["active"], "inactive": [*self.seen["inactive"], *rest]}

    @property
    def keywords(self) -> dict[str, Any]:
        worth = {} if self.payoff is None else {"payoff": self.payoff}
        return {"p": self.subject.network.p, **worth, **self.evidence}

    def exact(self, method: str = "cheapest") -> Exact:
        """What answers it. A file is built only now, so that other input can be checked first."""
        return self.subject.exact(self.seeds, method)

    def narrowed(self, *, chance_alone: bool = False) -> tuple[Exact, dict[str, Any]]:
        """What answers it, and all the arguments. Of a file, it has only the part that matters."""
        source, network = self.subject.source, self.subject.network
        if self.subject.stored is not None:
            return self.exact(), {"seeds": self.seeds, **self.keywords}
        query = checked_query(network, self.seeds, None, self.payoff, **self.seen)
        how: dict[str, Any] = source.resources | {
            "model": self.subject.model(),
            "method": source.method or "cheapest",
        }
        return build_for(network, query, self.complete, chance_alone, **how)

    def fields(self, exact: Exact | None = None) -> dict[str, Any]:
        """What every JSON answer says about its question. Without `exact`, it was sampled."""
        how = {"model": self.subject.model(), "method": SAMPLING if exact is None else exact.method}
        seen = self.seen | ({"complete": True} if self.complete else {})
        return {**seed_fields(self.seeds), **seen, **how, **self.subject.version()}


def question_options(*more: options.Decorator, exact: bool = True) -> options.Decorator:
    """Declares SOURCE and the options of a question, which the command receives as `flags`."""
    how = (options.model, options.method) if exact else (options.model,)
    around = source_options(options.seeds, *options.evidence, *more, *how)
    return lambda command: around(options.bundle("flags", Flags)(command))
