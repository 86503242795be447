"""Unpacks gzip, bzip2, xz and zip, never past a limit that is set before the first byte."""

import bz2
import copy
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from liveedge.errors import InputError, TooLargeError, warn
from liveedge.network.labels import show
from liveedge.network.table import names
from liveedge.readers import formats
from liveedge.readers.reading import choose_part

# zipfile unpacks all that it reads of some methods at once, so it must read little at a time.
_CHUNK, _PACKED_CHUNK = 1 << 20, 1 << 12
# An archive may hold a packed file, but no deeper.
_MOST_LAYERS = 2
_MARKS = {"gzip": rb"\x1f\x8b", "bzip2": rb"BZh\d(1AY&SY|\x17rE8P)", "xz": rb"\xfd7zXZ"}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, OverflowError, zlib.error, lzma.LZMAError)
_HIDDEN = r"(^|/)(\.[^/]|__MACOSX/|$)"
_PROSE = re.compile(
    r"^readme|\.(md|html?|pdf|bib|png)$|^meta\.(?![ct]sv)|^(licen[cs]e|copying)(\.txt|\.rst)?$"
    r"|^citation(\.cff)?$"
)
_NETWORK_SUFFIXES = {".adjlist", ".gexf", ".gml", ".graphml", ".mtx", ".net", ".paj"}
_EDGE_WORDS = {"edges", "edge", "edgelist", "links", "arcs", "out"}
_VERTEX_WORDS = {"nodes", "nodelist", "vertices", "gprops"}


class Unpacked(NamedTuple):
    data: bytes
    name: str
    """That of the file within, as far as it is known."""
    layers: list[str]
    """How it was packed, for people."""
    part: str | None
    """The part that was asked for, unless that was a file in an archive."""


def unpack(data: bytes, name: str, part: str | None, limit: int) -> Unpacked:
    excess = f"it unpacks to over {limit >> 20:,} MiB, the limit for its size; unpack it first"
    layers: list[str] = []
    while kind := _kind(data):
        if len(layers) == _MOST_LAYERS:
            raise InputError(f"it is packed more than {_MOST_LAYERS} times over; unpack it first")
        try:
            if kind == "zip":
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    member, part = _choose(archive, part)
                    data = gather(_member(archive, member), limit, excess)
                name, kind = member.filename, f"{show(member.filename)} in a zip archive"
            else:
                data = gather(_streams(data, kind), limit, excess)
                name = without_suffix(name)
        except InputError:
            raise
        except (*_DAMAGE, zipfile.BadZipFile) as error:
            raise InputError(f"the {kind} data is damaged, locked or cut short ({error})") from None
        layers.append(kind)
    return Unpacked(data, name, layers, part)


def without_suffix(name: str) -> str:
    return re.sub(r"(?i)\.(gz|bz2|xz|zip)$", "", name)


def chunks(file: Any, size: int = _CHUNK) -> Iterator[bytes]:
    return iter(lambda: file.read(size), b"")


def gather(pieces: Iterator[bytes], limit: int, excess: str) -> bytes:
    """In steps, since neither a pipe nor a packed stream tells its size beforehand."""
    data = io.BytesIO()
    for chunk in pieces:
        if data.tell() + len(chunk) > limit:
            raise TooLargeError(excess)
        data.write(chunk)
    return data.getvalue()


def _streams(data: bytes, kind: str) -> Iterator[bytes]:
    """All of them. `bz2.open` and `lzma.open` stop in silence at padding, or at a damaged one."""
    if kind == "gzip":
        yield from chunks(gzip.GzipFile(fileobj=io.BytesIO(data)))
        return
    at = 0
    while start := re.compile(rb"[^\0]").search(data, at):
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ) if kind == "xz" else bz2.BZ2Decompressor()
        at = start.start()
        while not stream.eof:
            piece = data[at : at + _PACKED_CHUNK] if stream.needs_input else b""
            if stream.needs_input and not piece:
                raise EOFError("a stream has no end")
            at += len(piece)
            yield stream.decompress(piece, _CHUNK)
        at -= len(stream.unused_data)


def _kind(data: bytes) -> str | None:
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        is_open_document = data.startswith(b"mimetypeapplication/vnd.oasis.opendocument", 30)
        return None if is_open_document or formats.binary(data) else "zip"
    return next((kind for kind, mark in _MARKS.items() if re.match(mark, data[:16])), None)


def _choose(archive: zipfile.ZipFile, part: str | None) -> tuple[zipfile.ZipInfo, str | None]:
    """The file that holds the network, and what is left of `part`."""
    members = [m for m in archive.infolist() if not re.search(_HIDDEN, m.filename)]
    files = {member.filename: member for member in members}
    if len(files) < len(members) or all(member.header_offset for member in archive.infolist()):
        raise ValueError("it is empty, or has two files of one name, or is several archives in one")
    named = [name for name in files if part in (name, PurePosixPath(name).name)]
    if len(named) == 1:
        return files[named[0]], None
    paths = {name: PurePosixPath(without_suffix(name).lower()) for name in files}
    candidates = [name for name in files if not _PROSE.search(paths[name].name)]
    words = {name: {*names.words(paths[name].name)} for name in candidates}
    likely = [n for n in words if words[n] & _EDGE_WORDS or paths[n].suffix in _NETWORK_SUFFIXES]
    data = [n for n in words if n in likely or not words[n] & _VERTEX_WORDS] or [*files]
    if len(found := likely or data) != 1:
        return choose_part(files, part, "file of the archive")[1], None
    if others := [name for name in data if name != found[0]]:
        warn(f"read {show(found[0])} and not {names.show_all(others)}; choose a file with part=")
    return files[found[0]], part


def _member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    if member.compress_type != zipfile.ZIP_BZIP2:
        return chunks(archive.open(member), _PACKED_CHUNK)
    # A few bytes of bzip2 can hold gigabytes, so they are taken as they are, and unpacked in steps.
    raw = copy.copy(member)
    raw.compress_type, raw.file_size = zipfile.ZIP_STORED, member.compress_size
    del raw.CRC
    return _streams(archive.read(raw), "bzip2")
