"""What the comments at the top of a table say about its direction."""

import re
from collections.abc import Sequence

from liveedge.errors import InputError, warn

_MENTION = re.compile(
    r"""(?P<lead> ^ [#%]+ \s* (?:(?:graph|network|type) \s* [:=] \s*)? )?
    (?: \b (?P<negated> not | non ) [\s-]* (?:an?\s+)? )? (?<![^\W_])
    (?P<word> (?:un-?)?directed | (?(lead) a?sym | $^) ) (?![^\W_])
    (?: ["']? \s* [:=] \s* ["']? (?P<denied> false | no | 0 ) \b )?""",
    re.IGNORECASE | re.VERBOSE,
)
# These make a mention one of some other network, or leave it open.
_OF_ANOTHER = re.compile(r"\b(from|originally|was|were|than)\s+(\w+\s+){0,2}$", re.IGNORECASE)
_HEDGE = re.compile(r"\b(if|or|may|can|could|both|either|also|some|version)\b", re.IGNORECASE)


def stated_direction(comments: Sequence[tuple[int, str]]) -> bool | None:
    """Whether they say that the network is directed. One that starts with the word settles it."""
    stated, mentioned, hedged = dict[bool, int](), dict[bool, int](), False
    for line, comment in comments:
        for found in _MENTION.finditer(comment[:1000]):
            if not _OF_ANOTHER.search(comment, 0, found.start()):
                turns = found["word"][0] in "uUsS", bool(found["negated"]), bool(found["denied"])
                (stated if found["lead"] else mentioned).setdefault(sum(turns) % 2 == 0, line)
                hedged |= bool(_HEDGE.search(comment))
    advice = "pass directed=True or directed=False"
    if len(stated) == 2:
        raise InputError(
            f"line {stated[True]} says directed, but line {stated[False]} undirected; {advice}"
        )
    if not stated and False in mentioned and (hedged or True in mentioned):
        warn(
            f"line {mentioned[False]} does not plainly say undirected, so it is directed; {advice}"
        )
        return None
    return next(iter(stated or mentioned), None)
