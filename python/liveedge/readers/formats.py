"""Tells the formats apart, those too that are not read and must not pass for an edge list."""

import io
import re
import zipfile
from pathlib import PurePath
from typing import NoReturn

from liveedge.errors import InputError

TABLES = ("edgelist", "csv", "tsv", "matrix", "adjlist")
FORMATS = (*TABLES, "xlsx", "parquet", "mtx", "pajek", "gml", "graphml", "gexf", "json")

# In order of preference. A space stands for any run of spaces and tabs.
_ANY_SEPARATOR = "\t;,| "
_SEPARATORS = {"edgelist": " ", "csv": ";,|", "tsv": "\t"}

_EXPORT = "save its edges as CSV"
CONVERT = "load it with networkx and use Network.from_networkx, or " + _EXPORT
_UNPACK = "unpack it first"

_BINARY = (
    (rb"PK\x03\x04.*opendocument", "an OpenDocument spreadsheet", _EXPORT),
    (rb"\xd0\xcf\x11\xe0", "an xls workbook", _EXPORT),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", _UNPACK),
    (rb".{257}ustar(\x00|  \x00)", "a tar archive", _UNPACK),
    (rb"\x93NUMPY", "a NumPy array", "pass numpy.load(path) to Network"),
    (rb"SQLite format 3\x00", "an SQLite database", "if it is a store, open it as one"),
)
# No edge list has these, so they count even where the caller names a table's format.
_BANNERS = {
    "mtx": rb'\A\s*"?%+ ?MatrixMarket',
    "pajek": rb"^\s*\*(vertices|network|arcs|edges)\b",
}
# An edge list with odd labels could match the rest, so naming a format overrules them.
_SIGNATURES = {
    "graphml": rb"\A\s*<.*<(\w+:)?graphml|\A\s*<(\w+:)?graphml",
    "gexf": rb"\A\s*<.*<(\w+:)?gexf|\A\s*<(\w+:)?gexf",
    "json": rb"\A\s*(\{\s*[\"}]|\[\s*[\[{\]\"]|\[[^\]\n]*,[^\]\n]*\])",
    "gml": rb"^[ \t]*graph\s*\[",
}
_OTHERS = (
    (rb"\A\s*<(\?xml|!|html)", "an XML or HTML file", _EXPORT),
    (rb"^[ \t]*(strict +)?(di)?graph\b[^\n{]{0,80}\s*\{(?!['}])", "a Graphviz DOT file", CONVERT),
    (rb"^p +(sp|edge|col|max|tw) +\d+ +\d+", "a DIMACS file", _EXPORT),
    (rb"\A\s*dl\s+n *=", "a UCINET DL file", _EXPORT),
    (rb"\Anodedef>", "a GDF file", _EXPORT),
    (rb"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
)
_SUFFIXES = {".metis": "METIS", ".sif": "SIF", ".tgf": "Trivial Graph Format"}


def separators(format: str | None) -> str:
    """The separators that a file of this format may have."""
    return _SEPARATORS.get((format or "").lower(), _ANY_SEPARATOR)


def binary(data: bytes) -> str | None:
    """The format, if it is one that is read and is no text."""
    if not data.startswith(b"PK\x03\x04"):
        return "parquet" if data.startswith(b"PAR1\x15") else None
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            return "xlsx" if "[Content_Types].xml" in archive.namelist() else None
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):  # damaged
        parts = re.search(rb"\[Content_Types\]|xl/|_rels/|docProps/", data[:4096])
        return "xlsx" if parts else None


def refuse(what: str, advice: str = _EXPORT) -> NoReturn:
    raise InputError(f"this is {what}, which liveedge does not read; {advice}")


def refuse_binary(data: bytes) -> None:
    for signature, what, advice in _BINARY:
        if re.match(signature, data[:4096], re.DOTALL):
            refuse(what, advice)


def find(content: bytes, path: str, named: str | None) -> str:
    """The format of a file, given the one that the caller `named`. "table" is any table."""
    if found := binary(content):
        return found
    if named is not None and named not in TABLES:
        return named
    top = re.sub(rb"[\r\n]\s*", b"\n", content[:65536])

    def shows(signature: bytes) -> bool:
        return bool(re.search(signature, top, re.DOTALL | re.IGNORECASE | re.MULTILINE))

    for format, signature in (_BANNERS if named else _BANNERS | _SIGNATURES).items():
        if shows(signature):
            return format
    if named is None:
        for signature, what, advice in _OTHERS:
            if shows(signature):
                refuse(what, advice)
        if (suffix := PurePath(path.lower()).suffix) in _SUFFIXES:
            refuse(f"a {_SUFFIXES[suffix]} file")
        if suffix[1:] in (*_SIGNATURES, "adjlist"):  # its reader can best say what is wrong
            return suffix[1:]
    return named or "table"
