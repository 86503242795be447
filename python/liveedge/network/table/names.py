"""The names that we know, for columns and attributes alike, and what each means.

A name is taken apart into words, whatever its case, accents and punctuation. It has the meaning of
the whole if `_NAMES` lists that, and else the one that its words add up to, or none. A table
that is about something in particular, such as costs or outbreaks, finds its columns by `_PURPOSES`.
"""

import functools
import itertools
import re
import unicodedata
from collections.abc import Sequence

from liveedge.errors import InputError
from liveedge.network.labels import show

_NAMES = {
    "tail": """source src from tail start origin sender parent influencer caller ego who infector
        infected_by infected_from exposed_by exposed_to acquired_from caught_from transmitted_by
        recruited_by referred_by invited_by influenced_by contact_of index_case primary_case donor
        transmitter recruiter predecessor upstream fbus f_bus quelle von origen""",
    "head": """target dst dest tgt trg to head end sink destination receiver recipient child
        influenced callee whom infectee secondary_case recruit successor downstream tbus t_bus
        ziel nach destino cible""",
    # Either end may come first: a citation runs one way, and influence the other.
    "partner": """alter friend neighbour neighbor contact partner nominee follower followee
        following followed citing cited""",
    "vertex": """node vertex name label user person actor author character gene protein case
        patient respondent participant student pupil bus station router""",
    "row": "id index row no edge edge_id unnamed_0",
    "chance": """p pr prob proba probability probabilities chance wahrscheinlichkeit probabilite
        probabilidad""",
    "working": "reliability availability avail uptime transmissibility verfugbarkeit",
    "failing": """unreliability unavailability unavail fail failure failing pof forced_outage_rate
        ausfall""",
    # These are chances only beside a word for chance, or for want of anything better.
    "success": """success ok up open work working live alive active activation available survival
        operational transmission transmit infection infect infected influence spread propagation""",
    "fault": """q down off outage failed fault fragility loss lost drop error break breakage broken
        cut block blocked blocking closed closure damage disruption unavailable escape immune
        immunity vaccinated""",
    "weight": "weight w",
    "count": "count contacts frequency freq number num n value",
    "time": """t ts time timestamp timeset datetime date when epoch year month week day hour minute
        second step timestep tick onset terminus created zeit datum fecha""",
    "measure": """duration delay latency lag seconds minutes hours days years ms age distance dist
        length km miles cost price capacity bandwidth speed flow voltage resistance reactance
        impedance diameter rssi mw kw mvar kv latitude longitude lat lon sign layer key rank group
        class port mtbf mttf mttr mdt fit afr lambda mu hazard repair failures faults outages degree
        downtime intensity λ community colour color sex gender
        p_value p_val p_adj pvalue pval padj""",
}
# The words before a bar are better than those after it.
_PURPOSES = {
    "key": "id node vertex name label",
    "vertex": "vertex vertices node | person member user label name | id",
    "listed": "seed seeds active inactive candidate candidates sources vertices",
    "outbreak": "outbreak outbreaks | cascade episode | household cluster event",
    "state": "state states | status outcome role",
    "count": "count counts",
    "group": "group groups | kind type class category layer",
    "contact": "contact contacts",
    "percent": "percent percentage pct",
    "kind": "type direction",
    "both ways": "undirected bidirectional symmetric",
    "value": "chance cost payoff value worth",
    "cost": "cost costs price",
    "payoff": "payoff payoffs | worth value benefit revenue",
    "weight": "weight weights",
    "prior": "prior",
    "lower": "lower min minimum",
    "upper": "upper max maximum",
    # What our own tables and other scores are called
    "score": """gain influence descendants stderr effect after spread degree rank score centrality
        pagerank betweenness cost price payoff worth""",
}
_MEANINGS = {name: meaning for meaning, listed in _NAMES.items() for name in listed.split()}
_NEGATIONS = {"no", "non", "not"}
_FILLERS = {"of", "the", "is", "edge", "link", "arc", "line", "percent", "percentage", "pct"}
_TWINS = "12", "01", "ab", "ij", "st", "uv", "xy"

ENDS = "tail", "head", "partner"
# What stands for no label and no number. `Na` and `Nan` are names.
_MARKS = r"""NA na N/A n/a N/a n.a. N.A. <NA> NaN nan NAN NULL Null null None none NONE nil \N
    - -- ? . unknown Unknown UNKNOWN missing Missing"""
MISSING = frozenset(["", *_MARKS.split()])
TOTALS = {"total", "totals", "sum", "all", "summe", "gesamt"}


def words(name: str) -> list[str]:
    """The words and numbers of `FromNodeId`, `from_node_id` or `node1`."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).casefold())


def _known(word: str) -> list[str]:
    """The listed words in a plural, or in one such as `pfail` or `fromnodeid`; or else itself."""
    if word in _MEANINGS or len(word) > 30:
        return [word]
    for left, right in ((word[:at], word[at:]) for at in range(1, len(word))):
        # Short words turn up by chance, as in `top` and `page`.
        short = left == "p" and _MEANINGS.get(right) in ("failing", "fault", "success")
        if left in _MEANINGS and (len(left) > 2 or left == "to" or short):
            if right == "s" and left != "to":
                return [left]
            rest = _known(right)
            if rest[0] in (*_MEANINGS, "rate", "by") and (len(right) > 2 or right in ("id", "by")):
                return [left, *rest]
    return [word]


def _parts(name: str) -> list[str]:
    return [part for word in words(name) for part in _known(word)]


def senses(name: str) -> set[str | None]:
    """The meanings of the words of a name, each on its own."""
    return {_MEANINGS.get(part) for part in _parts(name)}


@functools.lru_cache(1 << 12)
def meaning(name: str) -> str | None:
    """A key of `_NAMES`; "some chance" for that of something unknown; or None."""
    parts = _parts(re.sub(r"(?<=\w) *[(\[].*", "", name))  # a unit says nothing
    core = [part for part in parts if _MEANINGS.get(part) != "vertex" and part != "id"]
    whole = _MEANINGS.get("_".join(parts) if parts else "id")
    if whole not in (None, "chance"):
        return whole
    for spelled in ("_".join(core), "_".join(parts).removesuffix("_id")):
        if _MEANINGS.get(spelled) in ENDS:
            return _MEANINGS[spelled]
    found = {_MEANINGS.get(part) for part in core if part not in {*_FILLERS, *_NEGATIONS}}
    bad = not senses(name).isdisjoint(("failing", "fault"))  # as in `P(failure)`
    if "measure" in found and "probability" not in parts and "weight" not in found:
        return "measure"
    if bad and "chance" not in found and ({"rate", "per"} & {*parts} or found & {"time", "count"}):
        return "measure"
    if "chance" in found or (found & {"working", "failing"} and not found & {"time", "count"}):
        if bad or found & {"working", "success"}:
            fails = bad == _NEGATIONS.isdisjoint(parts)
            return "failing" if fails else "some chance" if None in found else "working"
        return "chance" if found <= {"chance", "partner"} else "some chance"
    if parts[1:] and parts[-1] in ("number", "num", "value") and "weight" not in found:
        return "time" if "time" in found else None  # `line_number` counts nothing
    rest = (each for each in ("weight", "time", "count", "fault") if each in found)
    return next(rest, "vertex" if not core else None)


def words_for(purpose: str) -> list[set[str]]:
    """The words that name a column for it, the better first."""
    return [{*rank.split()} for rank in _PURPOSES.get(purpose, "").split("|")]


def mentions(name: str, purpose: str) -> bool:
    return any(rank.intersection(words(name)) for rank in words_for(purpose))


def ends(names: Sequence[str]) -> tuple[list[int], list[int]]:
    """The columns that are named as a tail, and those named as a head."""
    spelled = [" ".join(words(name)) for name in names]
    if spelled.count("source") == spelled.count("target") == 1:
        return [spelled.index("source")], [spelled.index("target")]
    tails, heads = ([at for at, n in enumerate(names) if meaning(n) == end] for end in ENDS[:2])
    # `start` and `end` may be times. In `from,to,source` the first two belong together.
    if all(rest := [[at for at in own if not is_time(names[at])] for own in (tails, heads)]):
        tails, heads = rest
    for at in tails:
        if at + 1 in heads and spelled[at].split()[1:] == spelled[at + 1].split()[1:]:
            return [at], [at + 1]
    for pair in twins(names) if not (tails and heads) else ():
        if re.fullmatch("(node|vertex|id) [1au]", spelled[pair[0]]):
            return [pair[0]], [pair[1]]
    return tails, heads


def twins(names: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of names such as `user_a` and `user_b`, `i` and `j`, or `from_x` and `to_x`."""
    places = {" ".join(words(name)): at for at, name in reversed([*enumerate(names)])}
    marks = [*_TWINS, ("from", "to"), ("source", "target"), ("src", "dst")]
    found = []
    for (first, second), (name, at) in itertools.product(marks, places.items()):
        twin = " ".join(second if word == first else word for word in name.split())
        if twin != name and twin in places:
            found.append((at, places[twin]))
    return found


def vertex_twins(names: Sequence[str]) -> list[tuple[int, int]]:
    """Those that are named for vertices."""
    found = [pair for pair in twins(names) if meaning(names[pair[0]]) not in ("time", "measure")]
    return [(a, b) for a, b in found if names[a].casefold() == "i" or could_name_vertices(names[a])]


def has_an_end(names: Sequence[str]) -> bool:
    """Whether one is named as a tail or a head, and another is known too, as `case,infector`."""
    known = [name for name in names if name and (meaning(name) or "partner" in senses(name))]
    return len(known) > 1 and any(meaning(name) in ("tail", "head") for name in known)


def values(names: Sequence[str]) -> list[int]:
    """The columns named as a probability or, failing that, as a weight."""
    for wanted in (("chance",), ("working", "failing", "some chance"), ("weight",)):
        if found := [at for at, name in enumerate(names) if meaning(name) in wanted]:
            return found
    return []


def show_all(names: Sequence[str]) -> str:
    return ", ".join(map(show, names[:12])) + ", ..." * (len(names) > 12)


def position(names: Sequence[str], name: str, option: str) -> int:
    """Where `name` is, in any case if it is not there as it was written."""
    found = [at for at, own in enumerate(names) if own == name]
    found = found or [at for at, own in enumerate(names) if own.casefold() == name.casefold()]
    if len(found) != 1:
        choices = f"one of {show_all(names)}" if names else "a column or attribute that exists"
        raise InputError(f"{option} must name {choices}, not {show(name)}")
    return found[0]


def is_time(name: str) -> bool:
    return meaning(name) == "time" or name.casefold() in ("start", "end")


def is_percentage(name: str) -> bool:
    return "%" in name or mentions(name, "percent")


def could_name_vertices(name: str) -> bool:
    usual = name.casefold() in ("u", "v") or not {"id", "column"}.isdisjoint(words(name))
    return usual or not senses(name).isdisjoint((*ENDS, "vertex"))
