"""Parquet, against the frame that was saved and against its CSV."""

import io
import subprocess
import sys
import uuid
import warnings
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from liveedge import InputError, Network, TooLargeError
from liveedge.readers import source

NUMBERED = Network([(1, 2, 0.5), (2, 3, 0.25)])


def stored(**columns):
    """As a program other than pandas writes it, which keeps NaN apart from a gap."""
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def test_parquet_is_read_as_a_table_is(load, monkeypatch):
    frame = pd.DataFrame({"tags": [[1], []], "To": [2, 3], "p": [0.5, 0.25], "From": [1, 2]})
    assert load(frame.to_parquet()) == load(frame.set_axis([7, 3]).to_parquet()) == NUMBERED
    network = Network([('a,"b', "007", 0.1), ("007", "c", 1 / 3)], directed=False)
    assert load(network.to_pandas().to_parquet()) == network
    matrix = nx.to_pandas_adjacency(network.to_networkx(), weight="p")
    assert load(matrix.to_parquet(), directed=False) == network
    monkeypatch.setattr(source, "FREE_EXPANSION_BYTES", 0)
    with pytest.raises(TooLargeError, match="unpacks to over"):
        load(pd.DataFrame({"u": ["x" * 2000] * 10_000, "v": "y"}).to_parquet(compression="zstd"))


@pytest.mark.parametrize(
    "tails", [[1, 2, 7], pd.RangeIndex(3, 0, -1), pd.RangeIndex(3), [1.0, 2.0, 7.0]], ids=str
)
@pytest.mark.parametrize("index", [["citing"], ["citing", "cited"]])
def test_a_named_index_comes_first_as_in_csv(load, tails, index):
    frame = pd.DataFrame({"citing": tails, "cited": [12, 7, 9], "p": 0.5}).set_index(index)
    if isinstance(tails, pd.RangeIndex) and len(index) == 1:
        frame.index = tails.rename("citing")  # which is stored as a note, and not as a column
    assert load(frame.to_parquet()).arcs == tuple(zip(tails, [12, 7, 9], strict=True))


def test_an_index_may_be_one_of_only_two_columns_and_of_any_length(load):
    frame = pd.DataFrame({"citing": [1, 2, 7], "cited": [2, 7, 9]}).set_index("citing")
    assert load(frame.to_parquet()).arcs == ((1, 2), (2, 7), (7, 9))
    tails = pd.RangeIndex(0, 80_000, 2, name="from")
    chain = pd.DataFrame({"to": np.array(tails) + 2}, tails).to_parquet(row_group_size=9999)
    assert load(chain).arcs == tuple((tail, tail + 2) for tail in tails)


@pytest.mark.parametrize("kind", [np.float64, np.float32])
def test_whole_floats_are_ids(load, kind):
    ids = [2**34, 2**40, 2**62, 7]
    data = stored(source=np.array(ids[:-1], kind), target=ids[1:], p=[1e-30, 1.0, 0.25])
    assert load(data) == Network(zip(ids, ids[1:], [1e-30, 1, 0.25], strict=False))


def test_whole_decimals_are_ids(load):
    columns = {"source": ["1.00", "2.00"], "target": ["2.0", "3.0"], "p": ["0.50", "0.25"]}
    assert load(stored(**{key: [*map(Decimal, columns[key])] for key in columns})) == NUMBERED


def test_nan_is_a_gap_as_in_a_frame(load):
    def outcome(read):
        with warnings.catch_warnings(record=True, action="always") as said:
            try:
                return read(), len(said)
            except InputError:
                return "refused"

    ends = {"source": np.array([1.55e10, 2, 3]), "target": np.array([2, 3, np.nan])}
    assert outcome(lambda: load(stored(**ends))) == outcome(
        lambda: Network.from_pandas(pd.DataFrame(ends))
    )
    assert load(stored(source=[1], target=[2], p=np.array([np.nan]))).p is None


UNUSED = {
    "geometry": pa.array([b"\x01\x02\xff\x00\n", b"\x01\x00\x00\r"]),
    "large geometry": pa.array([b"\xff" * 2_000_000, b"\x00" * 2_000_000]),
    "fixed bytes": pa.array([b"\xff\xfe", None], pa.binary(2)),
    "record": pa.array([{"x": b"\xff", "y": [1.5]}, None]),
    "map": pa.array([[("a", 1)], []], pa.map_(pa.string(), pa.int8())),
    "long list": pa.array([[0.123456789] * 200_000, []]),
    "times": pa.array([[1], [2**62]], pa.list_(pa.timestamp("ns"))),
    "span": pa.array([1, 2], pa.duration("ns")),
    "half": pa.array(np.array([1.5, 3], np.float16)),
    "nothing": pa.nulls(2),
    "text": pa.array(['a;b\n"c', "d|e"]),
}


@pytest.mark.parametrize("name", UNUSED)
def test_an_unused_column_may_hold_anything(load, name):
    assert load(stored(other=UNUSED[name], source=[1, 2], target=[2, 3], p=[0.5, 0.25])) == NUMBERED


def test_bytes_may_be_labels(load):
    first, second = uuid.UUID(int=2**128 - 1), uuid.UUID(int=2**128 - 2)
    data = stored(source=[first.bytes, b"ann"], target=[b"ann", second.bytes])
    assert load(data).arcs == ((first.hex, "ann"), ("ann", second.hex))


@pytest.mark.parametrize("labels", [[3, 1, 2], ["3", "1", "2"], ["c", "a", "b"], [3.5, 1.0, 2.0]])
def test_what_to_pandas_keeps_beside_the_rows_is_read(load, labels):
    network = Network([(*labels[1:], 0.5)], vertices=labels, directed=False)
    network = network.with_vertex_p([0.25, 1, 0.5])
    assert load(network.to_pandas().to_parquet()) == network


def test_attrs_that_mean_something_else_are_passed_over(load):
    frame = NUMBERED.to_pandas()
    frame.attrs = {"vertices": 3, "directed": "yes"}
    assert load(frame.to_parquet()) == NUMBERED


def test_it_needs_no_pandas(saved):
    frame = pd.DataFrame({"to": [2.0, 3.0]}, pd.RangeIndex(1, 3, name="from"))
    table = pa.Table.from_pandas(frame)
    for name, column in UNUSED.items():
        table = table.append_column(name, column)
    pq.write_table(table, path := saved(""))
    code = """if True:
        import sys
        class Absent:
            def find_spec(name, *_):
                if name == "pandas":
                    raise ModuleNotFoundError(name)
        sys.meta_path.insert(0, Absent)
        import liveedge
        print(liveedge.read(sys.argv[1], 0.5).arcs)"""
    done = subprocess.run([sys.executable, "-c", code, path], capture_output=True, text=True)
    assert done.stdout == "((1, 2), (2, 3))\n", done.stderr
