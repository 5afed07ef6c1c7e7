import csv
import gzip
import itertools
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slsrace.instances import InstanceError, colouring, t_colouring

PLAIN = "c Größe\np edge 5 5\ne 1 2\ne 2 3\ne 3 1\ne 4 3\ne 2 1\nf 4 3 1\n"
BAND = "c Größe\np band 3 4\nn 1 2\ne 1 1 4\ne 1 2 3\ne 2 3 2\ne 2 1 1\nn 3 3\n"

FORMS = {
    "plain": str.encode,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "spaces": lambda text: text.replace(" ", "  ").replace("\n", " \n ").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "upper case": lambda text: text.upper().encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


@pytest.fixture
def saved(tmp_path):
    def save(content, name="GRAPH.COL"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_file_reads_alike(saved, form):
    graph = colouring.read_instance(saved(FORMS[form](PLAIN)))
    assert (graph.vertices, graph.lists) == (5, {3: (0, 2)})
    assert graph.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3]]
    assert colouring.read_colouring(saved(FORMS[form]("1\n2\n3\n1\n12\n")), graph).tolist() == [
        0,
        1,
        2,
        0,
        11,
    ]

    band = t_colouring.read_instance(saved(FORMS[form](BAND)))
    assert (band.edges.tolist(), band.separations.tolist()) == ([[0, 1], [1, 2]], [3, 2])
    assert (band.demands.tolist(), band.own_separations.tolist()) == ([2, 1, 3], [4, 1, 1])
    colours = t_colouring.read_colouring(saved(FORMS[form]("1 5\n8\n3 1 2\n")), band)
    assert band.sets(colours) == [[0, 4], [7], [0, 1, 2]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", ":1: a graph must start"),
        ("e 1 2\n", ":1: a graph must start"),
        ("p edge 3 1\n\ne 1 4\n", ":3: a vertex must be .* 1 to 3, not '4'"),
        ("p edge 3 2\ne 1 2\ne 0 1\n", ":3: a vertex .* not '0'"),
        ("p edge 3 1\ne 1 2.5\n", ":2: .* not '2.5'"),
        ("p edge 3 1\ne 1\n", ":2: expected 'e VERTEX VERTEX', found 'e 1'"),
        ("p edge 3 1\np edge 3 1\n", ":2: .* second 'p' line"),
        ("p cnf 3 1\n", ":1: expected 'p edge VERTICES EDGES'"),
        ("p edge 3 1\ny 1 2\n", ":2: .* not 'y'"),
        ("p edge 9 5\ne 1 2\ne 1 3", "promises 5 edges, but the file has 2, so it seems cut short"),
        ("p edge 1000000000 1\n", ":1: the number of vertices .* 2,000,000, not '1000000000'"),
        ("p edge 2 0\nf 1 1\nf 1 2\n", ":3: vertex 1 has two different lists"),
        ("p edge 2 0\nf 1 0\n", ":2: a colour .* not '0'"),
        ("p band 2 1\ne 1 2 3\n", "its problem is t-colouring"),
        ("p band 2 1\ne 1 2 -3\n", ":2: a separation .* not '-3'"),
        ("p band 2 0\nn 1 2\nn 1 3\n", ":3: vertex 1 has the demands 2 and 3"),
        (b"11\np edge 9 1\n\x00\x80", "cut short at vertex 3 of 9"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "gzip data is damaged"),
    ],
)
def test_a_fault_is_named_with_its_place(saved, text, message):
    with pytest.raises(InstanceError, match=f"GRAPH.COL.*{message}"):
        colouring.read_instance(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n", "ends after 2 of the graph's 3"),
        ("1\n2\n1\n2\n", ":4: the graph has only 3"),
        ("1\n2 3\n1\n", ":2: vertex 2 needs 1 colour, but its line has 2"),
        ("1\n0\n1\n", ":2: a colour .* not '0'"),
    ],
)
def test_a_faulty_colouring_is_refused(saved, text, message):
    with pytest.raises(InstanceError, match=message):
        colouring.read_colouring(saved(text), colouring.Graph(3, []))


def test_missing_edges_bring_a_warning_unless_the_header_counts_each_twice(saved, recwarn):
    colouring.read_instance(saved("p edge 3 4\ne 1 2\ne 2 3\n"))
    assert not recwarn
    with pytest.warns(UserWarning, match="promises 3 edges"):
        colouring.read_instance(saved("p edge 3 3\ne 1 2\ne 2 3\n"))


@pytest.mark.parametrize("filling", [b" ", b"\n", b"c comment\n"])
def test_a_gzip_bomb_is_refused_in_little_memory(saved, filling):
    piece = gzip.compress(filling * (2**22 // len(filling)))
    path = saved(gzip.compress(b"p edge 3 1\n") + piece * 500)
    tracemalloc.start()
    with pytest.raises(InstanceError, match=r"far too long|at most 1,048,576 characters"):
        colouring.read_instance(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@st.composite
def edge_lists(draw):
    vertex = st.integers(0, (vertices := draw(st.integers(1, 20))) - 1)
    return vertices, draw(st.lists(st.tuples(vertex, vertex), max_size=40))


@given(edge_lists(), st.sampled_from([".col", ".col.gz", ".col.b", ".COL.B.GZ"]), st.data())
def test_a_written_graph_reads_back(tmp_path_factory, drawn, suffix, data):
    vertices, edges = drawn
    lists = st.dictionaries(st.integers(0, vertices - 1), st.sets(st.integers(0, 9), min_size=1))
    lists = {} if ".b" in suffix.lower() else data.draw(lists)
    path = tmp_path_factory.getbasetemp() / f"graph{suffix}"
    colouring.write_instance(colouring.Graph(vertices, edges, lists=lists), path)
    graph = colouring.read_instance(path)
    assert graph.vertices == vertices
    assert set(map(tuple, graph.edges.tolist())) == {
        (min(edge), max(edge)) for edge in edges if len(set(edge)) == 2
    }
    assert {vertex: set(listed) for vertex, listed in graph.lists.items()} == lists
    colours = data.draw(st.lists(st.integers(0, 10**6), min_size=vertices, max_size=vertices))
    colouring.write_colouring(colours, path)
    assert colouring.read_colouring(path, graph).tolist() == colours


@given(st.integers(1, 15), st.floats(0, 1), st.integers(0, 99))
def test_a_written_bandwidth_instance_reads_back(tmp_path_factory, vertices, density, seed):
    instance = t_colouring.uniform(vertices=vertices, density=density, seed=seed)
    t_colouring.write_instance(instance, path := tmp_path_factory.getbasetemp() / "band.col")
    for name, value in vars(t_colouring.read_instance(path)).items():
        assert np.array_equal(value, getattr(instance, name))
    colours = np.random.default_rng(seed).integers(50, size=instance.total_demand)
    t_colouring.write_colouring(colours, path, instance)
    assert instance.sets(t_colouring.read_colouring(path, instance)) == instance.sets(colours)


@pytest.mark.filterwarnings("ignore:.*cut short")
@given(st.sampled_from([PLAIN, BAND]), st.integers(0, 60), st.integers(0, 5), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, text, at, length, insert):
    path = tmp_path_factory.getbasetemp() / "damaged.col"
    path.write_bytes(text.encode()[:at] + insert + text.encode()[at + length :])
    try:
        instance = (colouring if text is PLAIN else t_colouring).read_instance(path)
    except InstanceError as error:
        assert str(error).startswith(str(path))
    else:
        assert ((instance.edges >= 0) & (instance.edges < instance.vertices)).all()


@pytest.mark.parametrize("name", ["homer", "myciel3", "DSJC125.5"])
def test_public_binary_files_match_their_text(shared, name):
    lines = (shared / f"data/dimacs/{name}.col").read_text().splitlines()
    pairs = {
        tuple(sorted(int(word) - 1 for word in line.split()[1:])) for line in lines if line.startswith("e")
    }
    for suffix in (".col", ".col.b"):
        graph = colouring.read_instance(shared / f"data/dimacs/{name}{suffix}")
        assert graph.edges.tolist() == sorted([u, v] for u, v in pairs if u != v)


@pytest.mark.filterwarnings("error")
def test_every_public_file_reads_without_complaint(shared):
    for path in itertools.chain((shared / "data/dimacs").iterdir(), (shared / "data/qwh").iterdir()):
        assert bool(colouring.read_instance(path).lists) == path.name.startswith("qwh")
    with (shared / "reference/geom-best-known.csv").open() as file:
        for row in csv.DictReader(file):
            instance = t_colouring.read_instance(shared / f"data/geom/{row['instance']}.col")
            assert ((instance.demands - 1) * instance.own_separations).max() < int(row["colours"])
