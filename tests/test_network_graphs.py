"""Graph builders, and products with their matrices."""

from collections import Counter

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import io, sparse, stats

import chimauto
from chimauto import InputError, graphs
from chimauto.network.bit_matrix import BitMatrix
from chimauto.network.connectivity import Connectivity


def assert_simple(matrix):
    assert (matrix != matrix.T).nnz == 0
    assert not matrix.diagonal().any()
    assert matrix.has_canonical_format
    assert np.all(matrix.data == 1)


@given(st.lists(st.integers(0, 8), min_size=1, max_size=10))
def test_a_sequence_is_built_exactly_if_and_only_if_it_can_be(degrees):
    for sequence in (degrees, [min(d, len(degrees) - 1) for d in degrees] * 2):
        if networkx.is_graphical(sequence):
            assert_simple(matrix := graphs.with_degrees(sequence))
            assert matrix.sum(axis=1).tolist() == sequence
        else:
            with pytest.raises(InputError, match="no simple graph"):
                graphs.with_degrees(sequence)


@pytest.mark.parametrize(
    ("size", "degree", "width"),
    [
        (210, 40, 10),
        (210, 180, 3),
        pytest.param(5000, 1000, 30, marks=pytest.mark.slow),
        pytest.param(5000, 2000, 60, marks=pytest.mark.slow),
    ],
)
def test_the_configuration_model(size, degree, width):
    assert_simple(matrix := graphs.configuration(size, degree, width))
    counts = Counter(matrix.sum(axis=1).tolist())
    assert sorted(counts) == list(range(degree - width, degree + width + 1))
    assert max(counts.values()) - min(counts.values()) <= 1
    assert matrix.sum() == size * degree
    # Left-over structure would show as an eigenvalue outside a random graph's semicircle.
    moduli = np.sort(np.abs(sparse.linalg.eigsh(matrix, 2, tol=1e-2, v0=np.arange(size) + 1.0)[0]))
    assert moduli[0] < 1.1 * 2 * np.sqrt(degree * (1 - degree / size)) + 1


def test_every_graph_with_the_degrees_is_equally_likely():
    random = np.random.default_rng(0)
    drawn = (graphs.with_degrees([1, 1, 1, 1], seed=random) for _ in range(15))
    assert len({matrix.toarray().tobytes() for matrix in drawn}) == 3


@pytest.mark.slow
def test_the_shuffle_is_uniform():
    random = np.random.default_rng(0)
    drawn = (graphs.with_degrees([2] * 6, seed=random) for _ in range(700))
    counts = Counter(matrix.toarray().tobytes() for matrix in drawn)
    assert len(counts) == 70  # 60 hexagons and 10 pairs of triangles
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


def test_erdos_renyi():
    assert_simple(matrix := graphs.erdos_renyi(400, 0.3, seed=1))
    assert stats.binomtest(matrix.nnz // 2, 400 * 399 // 2, 0.3).pvalue > 0.001
    assert matrix.sum(axis=1).std() == pytest.approx(np.sqrt(399 * 0.3 * 0.7), rel=0.15)
    assert (matrix != graphs.erdos_renyi(400, 0.3, seed=1)).nnz == 0
    assert (matrix != graphs.erdos_renyi(400, 0.3, seed=2)).nnz > 0


@pytest.mark.parametrize("size", [5, 9, 13, 25, 81, 101, 125])
def test_paley_graphs_are_strongly_regular(size):
    assert_simple(matrix := graphs.paley(size))
    a = matrix.toarray()
    assert np.array_equal(a @ a + a, (size - 1) / 4 * (1 + np.eye(size)))


@given(st.integers(1, 70), st.integers(1, 9), st.floats(0, 1))
def test_the_packed_product_is_the_product(size, count, density):
    random = np.random.default_rng(size)
    pattern, vectors = random.random((size, size)) < density, random.normal(size=(count, size))
    product = BitMatrix(sparse.csr_array(pattern)).multiply(vectors)
    assert product == pytest.approx(vectors @ pattern.T, abs=1e-13)


def test_every_form_of_a_graph_gives_one_network(tmp_path):
    matrix = graphs.erdos_renyi(30, 0.4)
    sparse.save_npz(tmp_path / "a.npz", matrix)
    io.mmwrite(tmp_path / "a.mtx", matrix)
    forms = [matrix, sparse.coo_matrix(matrix), matrix.toarray() > 0, networkx.Graph(matrix)]
    forms += [tmp_path / "a.npz", str(tmp_path / "a.mtx")]
    model = chimauto.load_model("kuramoto")
    runs = [
        chimauto.simulate(model, 30, 2, between=g, samples=2, start="incoherent") for g in forms
    ]
    assert all(run.snapshots.equals(runs[0].snapshots) for run in runs)


def test_a_directed_edge_leads_from_sender_to_receiver():
    graph = networkx.DiGraph([("a", "b", {"weight": 3})])
    assert Connectivity(graph, 2).matrix.toarray().tolist() == [[0, 0], [3, 0]]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: graphs.configuration(100, 95, 10), "between 0 and 99"),
        (lambda: graphs.configuration(100, 5, 10), "-5 to 15 are impossible"),
        (lambda: graphs.configuration(5, 3), "is odd"),
        (lambda: graphs.configuration(100, 10.5), "whole number"),
        (lambda: graphs.configuration(10**7, 10**6), "GB of memory"),
        (lambda: graphs.with_degrees([3, 3, 1, 1]), "the 2 largest add up to 6"),
        (lambda: graphs.with_degrees([1, np.nan]), "whole numbers"),
        (lambda: graphs.erdos_renyi(10, 1.5), "at most 1"),
        (lambda: graphs.paley(5000), "such as 4993 or 5009"),
        (lambda: Connectivity(np.ones((3, 4)), 3), "is 3 x 4, but .* need 3 x 3"),
        (lambda: Connectivity(networkx.path_graph(4), 3), "is 4 x 4"),
        (lambda: Connectivity(np.zeros((3, 3)), 3), "no edges"),
        (lambda: Connectivity(np.full((3, 3), np.inf), 3), "not finite"),
        (lambda: Connectivity(1j * np.ones((3, 3)), 3), "real weights"),
    ],
)
def test_an_impossible_graph_is_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()
