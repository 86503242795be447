"""Archives and compression."""

import bz2
import contextlib
import gzip
import io
import lzma
import warnings
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveedge import InputError, LiveEdgeWarning, Network, TooLargeError
from liveedge.readers import source

TEXT = b"# source, target, weight\n1,2,0.5\n2,3,0.25\n"
NUMBERED = Network([(1, 2, 0.5), (2, 3, 0.25)])


def archive(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as packed:
        for name, content in files.items():
            packed.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


PACKERS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "bzip2": bz2.compress,
    "xz": lzma.compress,
    "zip": lambda data: archive({"a.csv": data}),
    "zip of bzip2": lambda data: archive({"a.csv": data}, zipfile.ZIP_BZIP2),
    "zip of lzma": lambda data: archive({"a.csv": data}, zipfile.ZIP_LZMA),
    "gzip in zip": lambda data: archive({"a.csv.gz": gzip.compress(data, mtime=0)}),
}


@pytest.mark.parametrize("name", PACKERS)
def test_a_packed_file_is_read_within_the_limit(load, monkeypatch, name):
    assert load(PACKERS[name](TEXT)) == NUMBERED
    with pytest.raises(InputError, match="cut short"):
        load(PACKERS[name](TEXT)[:-25])
    monkeypatch.setattr(source, "FREE_EXPANSION_BYTES", 0)
    with pytest.raises(TooLargeError, match="unpack it first"):
        load(PACKERS[name](b"\n" * 3_000_000))


def test_packing_has_a_limit_on_nesting(load):
    with pytest.raises(InputError, match="packed more than 2 times"):
        load(gzip.compress(bz2.compress(lzma.compress(TEXT))))


def test_the_network_of_an_archive_is_found_or_named(load):
    others = {"nodes.csv": "# index\n1\n", "gprops.csv": "a,b", "__MACOSX/._edges.csv": "x"}
    assert load(archive({**others, "edges.csv": TEXT})) == NUMBERED
    assert load(archive({"net/": "", "net/README": "Hello there", "net/a.txt": TEXT})) == NUMBERED
    two = archive({"a.txt": "7 8", "in/b.txt": TEXT})
    with pytest.raises(InputError, match=r"part=.*'a.txt', 'in/b.txt'"):
        load(two)
    assert load(two, part="b.txt") == NUMBERED
    assert len(load(archive({"tree.adjlist": "1 2 3"})).arcs) == 2


@pytest.mark.parametrize("other", ["citations.csv", "citation.csv", "licenses.txt", "meta.csv"])
def test_an_archive_with_two_candidates_asks_for_one(load, other):
    two = archive({other: TEXT, "authorship.csv": "7,8", "CITATION.cff": "x", "LICENSE": "y"})
    with pytest.raises(InputError, match=rf"part=.*'{other}', 'authorship.csv'"):
        load(two)
    assert load(two, part=other) == NUMBERED


@pytest.mark.parametrize("name", ["edges.csv", "links_between_nodes.csv", "out.calls"])
def test_a_file_that_is_preferred_for_its_name_is_announced(load, name):
    with pytest.warns(LiveEdgeWarning, match=f"read '{name}' and not 'friends.csv'.*part="):
        assert load(archive({"friends.csv": "7,8", name: TEXT})) == NUMBERED


def test_no_file_of_an_archive_hides_another(load):
    first, second = archive({"a.csv": TEXT}), archive({"b.csv": "7,8"})
    twice = archive({"a.csv": TEXT, "b.csv": "7,8"}).replace(b"b.csv", b"a.csv")
    for data in (first + second, twice):
        with pytest.raises(InputError, match="two files of one name, or is several archives"):
            load(data)


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz"])
@pytest.mark.parametrize("padding", [0, 4, 10_000])
def test_every_stream_is_read(load, name, padding):
    pieces = TEXT[:30], b"", TEXT[30:] + b"\n" * 3_000_000
    assert load(b"".join(PACKERS[name](each) + bytes(padding) for each in pieces)) == NUMBERED


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz"])
def test_damage_to_a_later_stream_never_loses_arcs(load, name):
    first, second = map(PACKERS[name], (b"1,2,0.5\n", b"2,3,0.25\n"))
    for at in range(len(second)):
        flipped = second[:at] + bytes([second[at] ^ 16]) + second[at + 1 :]
        with contextlib.suppress(InputError):  # some bytes, such as a date, do not matter
            assert load(first + flipped) == NUMBERED
        with pytest.raises(InputError, match="damaged"):
            load(first + second[: at or 1])


FILES = {
    **{name: pack(TEXT) for name, pack in PACKERS.items()},
    "parquet": NUMBERED.to_pandas().to_parquet(),
    "matrix": b",a,b,c\na,0,0.5,0\nb,0,0,0.25\nc,1,0,0\n",
    "bare matrix": b"0 1 0 1\n1 0 1 0\n0 1 0 2\n1 0 1 0\n",
    "adjlist": b"a b c\nb c\nc d e\nd: e a\ne\n",
    "contacts": b"# t i j\n20 1 2 x\n40 1 2 y\n40 2 3 x\n60 3 4 y\n",
    "code page": "Zoë;Bob;0,5\nBob;Ærø;0,25".encode("cp1252"),
}
scraps = st.binary(max_size=3) | st.sampled_from([*map(str.encode, '01,; \n"-'), b"inf", b"1e999"])


@pytest.mark.parametrize("name", FILES)
@given(changes=st.lists(st.tuples(st.integers(0, 3000), st.integers(0, 4), scraps), max_size=6))
def test_a_mangled_file_raises_only_an_input_error(load, name, changes):
    data = FILES[name]
    for place, length, scrap in changes:
        at = place % (len(data) + 1)
        data = data[:at] + scrap + data[at + length :]
        with warnings.catch_warnings(action="ignore", category=LiveEdgeWarning):
            try:
                network = load(data, 0.5)
            except InputError:
                continue
        assert all(u != v for u, v in network.arcs)
