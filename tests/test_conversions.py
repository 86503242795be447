"""igraph, SciPy and pandas."""

import igraph
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

from liveedge import InputError, Network

NETWORKS = [
    Network([("NA", "007", 0.5), ("007", (0, 1), 0.0), (1, "1", 1.0)], vertices=["alone"]),
    Network([(5, 2, 0.5), (2, 9, 0.25)], directed=False, vertices=[7]),
    Network([("a", "b")], directed=False),
    Network([], vertices=[3, 1]),
]


@pytest.mark.parametrize("network", NETWORKS)
def test_a_round_trip_keeps_labels_direction_and_isolated_vertices(network):
    assert Network.from_igraph(network.to_igraph()) == network
    assert Network.from_pandas(network.to_pandas()) == network
    options = {"directed": network.directed, "vertices": network.vertices}
    back = Network.from_scipy(network.to_scipy(), **options)
    assert (back.vertices, back.directed) == (network.vertices, network.directed)
    assert set(back.arcs) == set(network.arcs)
    assert (back.to_scipy() != network.to_scipy()).nnz == 0


def test_an_edge_with_two_probabilities_becomes_two_arcs():
    network = Network([(1, 2)], directed=False, p=[0.5, 0.25])
    assert network.to_igraph().is_directed()
    assert network.to_pandas().to_numpy().tolist() == [[1, 2, 0.5], [2, 1, 0.25]]


def test_an_igraph_weight_is_a_probability_only_if_named():
    graph = igraph.Graph(3, [(1, 0)], directed=True, edge_attrs={"weight": [0.5]})
    assert Network.from_igraph(graph) == Network([(1, 0)], vertices=range(3))
    assert Network.from_igraph(graph, "weight").p.tolist() == [0.5]


def test_a_matrix_leads_from_row_to_column():
    matrix = scipy.sparse.csc_matrix(np.array([[0, 0], [0.5, 0]]))
    assert Network.from_scipy(matrix, vertices=[7, 8]) == Network([(8, 7, 0.5)], vertices=[7, 8])
    assert Network.from_scipy(matrix > 0).p is None


def test_the_columns_of_a_frame_are_found_by_name():
    frame = pd.DataFrame({"Weight": [0.5], "To": [2], "note": ["x"], "From": [1]})
    assert Network.from_pandas(frame) == Network([(1, 2, 0.5)])
    assert Network.from_pandas(frame, 0.1, columns=("To", "note")) == Network([(2, "x", 0.1)])


@pytest.mark.parametrize(
    ("convert", "given", "message"),
    [
        (Network.from_igraph, [(1, 2)], "expected an igraph graph"),
        (Network.from_igraph, igraph.Graph(2, vertex_attrs={"name": ["a", "a"]}), "distinct"),
        (Network.from_scipy, scipy.sparse.csr_array((2, 3)), "square"),
        (Network.from_scipy, scipy.sparse.csr_array([[0, 7], [0, 0]]), "7.*p=0.1"),
        (Network.from_pandas, pd.DataFrame({"u": ["a"]}), "two ends"),
        (Network.from_pandas, pd.DataFrame({"a": [1], "b": [2], "c": [3]}), "columns="),
        (Network.from_pandas, pd.DataFrame({"u": [1], "v": [2], "p": ["high"]}), "numbers"),
    ],
)
def test_what_is_no_network_is_refused(convert, given, message):
    with pytest.raises(InputError, match=message):
        convert(given)


def test_direction_survives_what_pandas_does_to_a_frame(karate):
    frame = karate.to_pandas()
    merged = frame.merge(pd.DataFrame({"tail": karate.vertices, "club": "x"}), on="tail")
    joined = pd.concat([frame[:40], pd.DataFrame(frame[40:].to_dict())])
    for changed in (merged, joined):
        assert not changed.attrs
        assert set(Network.from_pandas(changed).arcs) == set(karate.arcs)
    assert frame["p"].attrs["vertices"] is frame.attrs["vertices"]


def test_a_frame_follows_the_rules_of_a_file():
    frame = pd.DataFrame({"Source": [1], "Target": [2], "Type": "Undirected", "Weight (%)": [25]})
    assert Network.from_pandas(frame) == Network([(1, 2, 0.25)], directed=False)
    assert Network.from_pandas(pd.DataFrame({"from": [1], "to": [2], "count": [14]})).p is None
    counted = pd.DataFrame({"from": [1, 2], "to": [2, 3], "weight": [1, 0]})
    assert Network.from_pandas(counted).p.tolist() == [1, 0]


@pytest.mark.parametrize(
    "matrix",
    [
        [[0, 0.5, 0], [0, 0, 0.25], [0.1, 0, 0]],
        [[0, 1, 1], [1, 0, 0], [1, 0, 0]],
        [[0, 0.5], [0.25, 0]],
        np.eye(4, k=1, dtype=int).tolist(),
    ],
)
def test_a_matrix_is_no_list_of_edges(matrix):
    for given in (matrix, np.array(matrix)):
        with pytest.raises(InputError, match="from_scipy"):
            Network(given)
        assert len(Network.from_scipy(given).arcs) == np.count_nonzero(matrix)
    assert len(Network(np.array([[0, 1, 0.5], [1, 2, 0.5], [2, 0, 0.5]])).arcs) == 3
