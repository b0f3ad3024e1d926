"""Graphs as NumPy, pandas, networkx, R, MATLAB and Gephi write them."""

import bz2
import gzip
import lzma
import re

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import chimauto
from chimauto import InputError
from chimauto.network.connectivity import Connectivity
from chimauto.network.graph_text import read_graph

SIZE = 12
_random = np.random.default_rng(3)
DIRECTED = _random.integers(1, 9, (SIZE, SIZE)) / 4 * (_random.random((SIZE, SIZE)) < 0.4)
SYMMETRIC = np.triu(DIRECTED) + np.triu(DIRECTED, 1).T
GRAPH, DIGRAPH = nx.Graph(SYMMETRIC), nx.DiGraph(DIRECTED.T)
NAMES = [f"cell {k}" for k in range(SIZE)]
FRAME, EDGES = pd.DataFrame(DIRECTED, NAMES, NAMES), nx.to_pandas_edgelist(GRAPH)


def read(path, hints="", size=SIZE):
    return Connectivity(read_graph(f"{path}{hints}", size, None), size).matrix.toarray()


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("a.npy", lambda p: np.save(p, DIRECTED)),
        ("a.npz", lambda p: np.savez(p, A=DIRECTED, degrees=DIRECTED.sum(1))),
        ("a.mat", lambda p: io.savemat(p, {"A": DIRECTED, "n": SIZE, "title": "mine"})),
        ("a.mat", lambda p: io.savemat(p, {"A": DIRECTED}, format="4")),
        ("a.mat", lambda p: io.savemat(p, {"Problem": {"A": sparse.csc_matrix(DIRECTED)}})),
        ("a.mtx", lambda p: io.mmwrite(p, sparse.coo_array(DIRECTED))),
        ("a.mtx", lambda p: io.mmwrite(p, DIRECTED)),
        ("12:30 é[1].txt", lambda p: np.savetxt(p, DIRECTED, header="who hears whom")),
        ("a.csv", FRAME.to_csv),
        ("a.csv", FRAME.iloc[:, ::-1].to_csv),
        ("a.csv", lambda p: FRAME.to_csv(p, index=False)),
        ("a.csv", lambda p: FRAME.to_csv(p, header=False)),
        ("a.csv", lambda p: FRAME.to_csv(p, index_label="cell", sep=";", decimal=",")),
        ("a.txt", lambda p: FRAME.to_csv(p, index_label=False, sep=" ")),
        ("a.tsv", lambda p: FRAME.to_csv(p, sep="\t", encoding="utf-16")),
        ("a.csv", pd.DataFrame(DIRECTED).to_csv),
        ("a.csv", lambda p: pd.DataFrame(DIRECTED).to_csv(p, index=False)),
        ("a.graphml", lambda p: nx.write_graphml(DIGRAPH, p)),
        ("a.csv", nx.to_pandas_edgelist(DIGRAPH).assign(Type="Directed").to_csv),
    ],
)
def test_a_directed_graph_keeps_its_direction_and_weights(tmp_path, name, write):
    write(tmp_path / name)
    assert np.array_equal(read(tmp_path / name), DIRECTED)


@pytest.mark.parametrize(
    "write",
    [
        lambda p: nx.write_edgelist(GRAPH, p),
        lambda p: nx.write_edgelist(GRAPH, p, delimiter=","),
        lambda p: nx.write_weighted_edgelist(GRAPH, p),
        lambda p: nx.write_weighted_edgelist(GRAPH.to_directed(), p, delimiter="\t"),
        lambda p: nx.write_weighted_edgelist(nx.relabel_nodes(GRAPH, lambda k: k + 1), p),
        lambda p: nx.write_weighted_edgelist(nx.relabel_nodes(GRAPH, lambda k: 70 * k + 9), p),
        lambda p: nx.write_weighted_edgelist(nx.relabel_nodes(GRAPH, "n{}".format), p),
        lambda p: nx.write_graphml(GRAPH, p),
        lambda p: np.savetxt(p, EDGES.values),
        lambda p: np.savetxt(p, EDGES.values[:, ::-1], header="weight target source"),
        EDGES.to_csv,
        lambda p: EDGES.iloc[::-1, ::-1].to_csv(p, index=False, sep=";", decimal=","),
        lambda p: EDGES.set_axis(["i", "j", "w"], axis=1).to_csv(p, index=False),
        pd.DataFrame(EDGES.values).to_csv,
    ],
)
def test_an_undirected_list_has_each_edge_both_ways(tmp_path, write):
    write(tmp_path / "a.edges")
    assert np.array_equal(read(tmp_path / "a.edges"), SYMMETRIC)


@pytest.mark.parametrize(
    "change",
    [
        *(packing.compress for packing in (gzip, bz2, lzma)),
        lambda content: b"\xef\xbb\xbf" + content.replace(b"\n", b"\r\n"),
        lambda content: gzip.compress(content.decode().encode("utf-16")),
    ],
)
def test_text_may_be_compressed_or_marked(tmp_path, change):
    io.mmwrite(tmp_path / "a.mtx", sparse.coo_array(SYMMETRIC))
    nx.write_graphml(GRAPH, tmp_path / "a.graphml")
    EDGES.to_csv(tmp_path / "a.csv")
    for path in list(tmp_path.iterdir()):
        path.write_bytes(change(path.read_bytes()))
        assert np.array_equal(read(path), SYMMETRIC)


@pytest.mark.parametrize(
    ("text", "hints", "entries"),
    [
        ("0 1\n1 0\n1 2\n2 3", "[directed]", {(1, 0): 1, (0, 1): 1, (2, 1): 1, (3, 2): 1}),
        ("# Directed graph\n0 1\n2 3\n1 3", "[directed]", {(1, 0): 1, (3, 2): 1, (3, 1): 1}),
        ("post,pre\n0,3", "[directed]", {(0, 3): 1}),
        ("from,to\n1,2", "[from0]", {(1, 2): 1, (2, 1): 1}),
        ("from,to\n1,2", "[from1]", {(0, 1): 1, (1, 0): 1}),
        ("from,to,year\n0,3,1999", "[unweighted]", {(0, 3): 1, (3, 0): 1}),
        ("from,to,synapses\n1,4,7", "[weight=synapses]", {(0, 3): 7, (3, 0): 7}),
        ("0 3\n0 3\n3 0", "[unweighted]", {(0, 3): 1, (3, 0): 1}),
        ("0 3 2\n1 1 5\n3 0 2", "[edges]", {(0, 3): 2, (3, 0): 2, (1, 1): 5}),
    ],
)
def test_a_doubt_is_refused_with_the_words_that_settle_it(tmp_path, text, hints, entries):
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=re.escape(f"FILE{hints}")):
        read(path, size=4)
    assert dict(sparse.dok_array(read(path, hints, 4))) == entries


MARKET = "%%MatrixMarket matrix coordinate"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no edges"),
        ("0 1\n1 2\n0 2", "3 nodes, numbered 0 to 2"),
        ("0 1\n1 2\n3 4", "need 0 to 3"),
        ("a b\nb c\nc a", "is 3 x 3"),
        ("0 1\n1 2\n2 3\n3 O", "'O' is none"),
        ("0 1\n1 2\n2 3\n3", "line 4"),
        ("a b\nb c 2\nc d 2\nd a 2", "line 1: an empty cell"),
        ("0 2 1\n0 1 NA\n2 3 1\n1 3 1", "line 2: 'NA' is not"),
        ('from,to,weight\n0,3,"1,250"', "thousands"),
        ("4 4 3\n1 2 1\n2 3 1\n3 4 1", "numbers of nodes and edges"),
        ("0,2,3\n1,0,1\n2,1,2\n3,0,3", "may count the rows"),
        ("0,1,0,1\n1,0,,0\n0,1,0,1\n1,0,1,0", "line 2: an empty cell"),
        ("0,1,0,1\n1,0,1\n0,1,0,1\n1,0,1,0", "line 2 has 3 cells"),
        ("0,1,0,1\n" * 5, "no square matrix"),
        (",a,b,c,d\na,0,1,0,1\nb,1,0,1,0\nc,0,1,0,1\ne,1,0,1,0", "different labels: d, e"),
        (f"{MARKET} real general\n4 4 1\n1 2 1,5", "line 3"),
        (f"{MARKET} pattern general\n4 4 1\n1 2 7", "line 3"),
        (f"{MARKET} real general\n4 4 2\n1 2 1", "damaged"),
        (f"{MARKET} real symmetric\n4 4 2\n1 2 1\n2 1 1", "lists an entry twice"),
        ("graph [\n node [ id 0 ]\n]", "format is not read"),
        ("<graphml><graph >", "damaged"),
    ],
)
def test_what_cannot_be_read_rightly_is_refused(tmp_path, text, message):
    (path := tmp_path / "a.txt").write_text(text)
    with pytest.raises(InputError, match=message):
        read(path, size=4)


def test_one_of_several_matrices_is_chosen_by_name(tmp_path):
    io.savemat(path := tmp_path / "a.mat", {"A": SYMMETRIC, "B": DIRECTED})
    with pytest.raises(InputError, match=r"FILE\[A\]"):
        read(path)
    assert np.array_equal(read(path, "[B]"), DIRECTED)


def test_a_pickle_is_not_opened(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{}]))
    with pytest.raises(InputError, match="allow_pickle"):
        read(tmp_path / "a.npy")


def test_a_sweep_reads_a_file_for_each_point_and_says_how(tmp_path):
    nx.write_edgelist(nx.cycle_graph(SIZE), tmp_path / "g2.txt")
    nx.write_edgelist(nx.complete_graph(SIZE), tmp_path / "g11.txt")
    options = {"size": SIZE, "time": 1, "start": "incoherent", "keep": True, "jobs": 1}
    within = str(tmp_path / "g{d}.txt")
    sweep = chimauto.sweep("kuramoto", {"d": [2, 11]}, compute="simulate", within=within, **options)
    for degree in (2, 11):
        result = sweep.result(d=degree)
        assert result.fact("graphs")["within"]["mean_degree"] == degree
        assert f"{SIZE * degree // 2} undirected edges" in " ".join(result.notes)
