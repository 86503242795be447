"""The formats that are read, and the signatures of those that must not pass for an edge list."""

import re
from pathlib import PurePath
from typing import NoReturn

from liveedge.errors import InputError
from liveedge.network.labels import show

# In order of preference. A space stands for any run of spaces and tabs.
_ANY_SEPARATOR = "\t;,| "
_SEPARATORS = {"edgelist": " ", "csv": ";,|", "tsv": "\t"}

_EXPORT = "save its edges as CSV"
_CONVERT = "load it with networkx and use Network.from_networkx, or " + _EXPORT
_UNPACK = "unpack it first"

_BINARY = (
    (rb"PK\x03\x04.*(\[Content_Types\]|xl/|_rels/|docProps/)", "an xlsx workbook", _EXPORT),
    (rb"PK\x03\x04.*opendocument", "an OpenDocument spreadsheet", _EXPORT),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"\xd0\xcf\x11\xe0", "an xls workbook", _EXPORT),
    (rb"BZh\d1AY&SY", "a bzip2 file", _UNPACK),
    (rb"\xfd7zXZ", "an xz file", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard file", _UNPACK),
    (rb".{257}ustar(\x00|  \x00)", "a tar archive", _UNPACK),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", "pass numpy.load(path) to Network"),
    (rb"SQLite format 3\x00", "an SQLite database", "if it is a store, open it as one"),
)
# These would read without complaint, as the wrong network.
_BANNERS = (
    (rb"\A\s*%+ ?MatrixMarket", "a Matrix Market file", _EXPORT),
    (rb"\A\s*% *bip\b", "a KONECT bipartite file", "give its two sides different labels"),
    (rb"^\s*\*(vertices|network|arcs|edges)\b", "a Pajek file", _CONVERT),
)
# An edge list with odd labels could match these, so naming a format overrules them.
_LOOKS = (
    (rb"\A\s*<.*<graphml|\A\s*<graphml", "a GraphML file", _CONVERT),
    (rb"\A\s*<.*<gexf|\A\s*<gexf", "a GEXF file", _CONVERT),
    (rb"\A\s*<(\?xml|!|html)", "an XML or HTML file", _EXPORT),
    (rb"\A\s*(\{\s*[\"}]|\[\s*[\[{\]\"]|\[[^\]\n]*,[^\]\n]*\])", "a JSON file", _CONVERT),
    (rb"^[ \t]*graph\s*\[", "a GML file", _CONVERT),
    (rb"^[ \t]*(strict +)?(di)?graph\b[^\n{]{0,80}\s*\{(?!['}])", "a Graphviz DOT file", _CONVERT),
    (rb"^p +(sp|edge|col|max|tw) +\d+ +\d+", "a DIMACS file", _EXPORT),
    (rb"\A\s*dl\s+n *=", "a UCINET DL file", _EXPORT),
    (rb"\Anodedef>", "a GDF file", _EXPORT),
    (rb"\Aversion https://git-lfs", "a Git LFS pointer", "fetch the file with git lfs pull"),
)
_SUFFIXES = {
    ".adjlist": "an adjacency list",
    ".metis": "a METIS file",
    ".sif": "a SIF file",
    ".tgf": "a Trivial Graph Format file",
}


def separators(format: str | None) -> str:
    """The separators that a file of this format may have."""
    if format is None:
        return _ANY_SEPARATOR
    if isinstance(format, str) and format.lower() in _SEPARATORS:
        return _SEPARATORS[format.lower()]
    raise InputError(f'format must be "edgelist", "csv" or "tsv", not {show(format)}')


def refuse(what: str, advice: str = _EXPORT) -> NoReturn:
    raise InputError(f"this is {what}, which liveedge does not read; {advice}")


def refuse_binary(data: bytes) -> None:
    for signature, what, advice in _BINARY:
        if re.match(signature, data[:4096], re.DOTALL):
            refuse(what, advice)


def refuse_other_text(text: bytes, path: str, *, insist: bool) -> None:
    top = re.sub(rb"[\r\n]\s*", b"\n", text[:65536])
    for signature, what, advice in _BANNERS if insist else _BANNERS + _LOOKS:
        if re.search(signature, top, re.DOTALL | re.IGNORECASE | re.MULTILINE):
            refuse(what, advice)
    suffix = PurePath(path.lower().removesuffix(".gz")).suffix
    if suffix in _SUFFIXES and not insist:
        refuse(_SUFFIXES[suffix])
