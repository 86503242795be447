"""XML that can neither expand nor reach outside its file, because it may declare nothing."""

from collections.abc import Mapping
from typing import NoReturn, TypeVar
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from liveedge.errors import InputError
from liveedge.network.labels import show
from liveedge.readers.source import MOST_NESTING, require_document

_T = TypeVar("_T")
TRUTHS = {"true": True, "false": False, "1": True, "0": False}


def parser(encoding: str | None) -> "expat.XMLParserType":
    """It never loads an external DTD or entity, since it has no handler that could."""
    made = expat.ParserCreate(encoding)

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            f"line {made.CurrentLineNumber} declares or uses an XML entity or a default, which "
            "could expand without bound or name another file; remove the DOCTYPE"
        )

    made.EntityDeclHandler = made.AttlistDeclHandler = made.SkippedEntityHandler = refuse
    return made


def tree(text: bytes) -> Element:
    """Its tags have no prefixes, and each element has its place under the attribute ""."""
    made, builder, depth = parser("utf-8"), TreeBuilder(), 0

    def start(tag: str, given: dict[str, str]) -> None:
        nonlocal depth
        given[""] = f"line {made.CurrentLineNumber}"
        if (depth := depth + 1) > MOST_NESTING:
            raise InputError(f"{given['']} is nested deeper than the limit of {MOST_NESTING}")
        builder.start(tag.rpartition(":")[2], given)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    made.StartElementHandler, made.EndElementHandler = start, end
    made.CharacterDataHandler, made.buffer_text = builder.data, True
    try:
        made.Parse(require_document(text).strip(), True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno} is not valid XML ({cause})") from None
    return builder.close()


def place(element: Element) -> str:
    return element.attrib[""]


def text_of(element: Element) -> str:
    return ("".join(element.itertext()) if len(element) else element.text or "").strip()


def need(element: Element, key: str) -> str:
    if key not in element.attrib:
        raise InputError(f"{place(element)}: this {element.tag} has no {key}")
    return element.attrib[key]


def choice(element: Element, key: str, meanings: Mapping[str, _T], default: _T) -> _T:
    if (word := element.get(key)) is not None and word.lower() not in meanings:
        words = " or ".join(meanings)
        raise InputError(f"{place(element)}: {key} must be {words}, not {show(word)}")
    return default if word is None else meanings[word.lower()]
