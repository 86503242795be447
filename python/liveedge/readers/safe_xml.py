"""XML that can neither expand nor reach outside its file, because it may declare nothing."""

from typing import NoReturn
from xml.parsers import expat

from liveedge.errors import InputError


def parser(encoding: str | None) -> "expat.XMLParserType":
    """It never loads an external DTD or entity, since it has no handler that could."""
    made = expat.ParserCreate(encoding)
    made.buffer_text = True

    def refuse(*_: object) -> NoReturn:
        raise InputError(
            f"line {made.CurrentLineNumber} declares or uses an XML entity or a default, which "
            "could expand without bound or name another file; remove the DOCTYPE"
        )

    made.EntityDeclHandler = made.AttlistDeclHandler = made.SkippedEntityHandler = refuse
    return made


def feed(made: "expat.XMLParserType", data: bytes) -> None:
    try:
        made.Parse(data, True)
    except expat.ExpatError as error:
        cause = expat.ErrorString(error.code)
        raise InputError(f"line {error.lineno} is not valid XML ({cause})") from None
