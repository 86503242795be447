"""Which column of a list holds its numbers, and whether they are what was wanted."""

from collections.abc import Sequence

from liveedge.errors import InputError, warn
from liveedge.network.labels import show
from liveedge.network.table import names

# For probabilities, the meanings of names that will do, the better first.
_WORKING = "chance", "working", "success", "failing", "some chance", "weight", "fault"


def mentioning(header: Sequence[str], purpose: str) -> list[int]:
    return [at for at, name in enumerate(header) if names.mentions(name, purpose)]


def named(header: Sequence[str], meaning: str | None) -> list[int]:
    """The columns that are best named for numbers of this `meaning`."""
    words = [{*names.words(name)} for name in header]
    ranks = [[bool(own & name) for name in words] for own in names.words_for(meaning or "")]
    if meaning == "vertex_p":
        ranks.append([name == {"vertex", "p"} for name in words])
    if meaning in ("p", "vertex_p"):
        ranks += ([names.meaning(name) == own for name in header] for own in _WORKING)
    best = [at for at, fits in enumerate(next(filter(any, ranks), [])) if fits]
    return best or names.values(header) or mentioning(header, "value")


def is_complement(name: str, meaning: str | None) -> bool:
    """Whether each number is one minus that under `name`. What is not plain is said aloud."""
    own, column = names.meaning(name), f"the column {show(name)}"
    if own in ("failing", "fault"):
        if meaning == "p":
            warn(f"{column} is named as a chance of failing, so each p is 1 minus it")
            return True
        if meaning is None:
            warn(
                f"{column} is named as a chance of failing, and is read as it stands; "
                f"p or vertex_p would be 1 minus it. To say that you want it, pass column={name!r}"
            )
        elif meaning in ("vertex_p", "chance", "lower", "upper"):
            raise InputError(
                f"{column} seems to hold the chance of being closed, or of failing; "
                f"give one minus that, in a column called {meaning}"
            )
    elif meaning in ("p", "vertex_p"):
        if own in ("measure", "time"):
            raise InputError(f"{column} is not named as a probability; if it is, call it {meaning}")
        if own not in ("chance", "working", "success", "weight") and names.words(name) != ["value"]:
            warn(f"took {column} for the chance of working; if that is right, call it {meaning}")
    return False
