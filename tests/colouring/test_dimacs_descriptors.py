"""The lines of the DIMACS challenge's formats that tell nothing of the graph or the colouring."""

import pytest

from slsrace.instances import InstanceError, colouring, t_colouring

PATH = colouring.Graph(3, [(0, 1), (1, 2)])


@pytest.fixture
def saved(tmp_path):
    def save(lines):
        (tmp_path / "file").write_text(lines.replace("/", "\n") + "\n")
        return tmp_path / "file"

    return save


@pytest.mark.parametrize("package", [colouring, t_colouring])
def test_geometry_and_parameters_leave_the_graph_as_it_is(saved, package):
    graph = package.read_instance(
        saved("p edge 3 2/d 2 L2/v 0 0/e 1 2/V -.5 1e-3/v 1. +1/x MAXLENGTH 1/e 2 3")
    )
    assert (graph.vertices, graph.edges.tolist()) == (3, [[0, 1], [1, 2]])


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("p edge 2 0/d L2", "file:2: expected 'd DIMENSIONS METRIC', found 'd L2'"),
        ("p edge 2 0/v 0 east", "file:2: expected 'v COORDINATE ...', found 'v 0 east'"),
        ("p edge 1 0/v 0/v 1", "file:3: there are more 'v' lines than the 1 vertices"),
        ("p edge 2 0/x 1", "file:2: expected 'x PARAMETER VALUE'"),
        ("p edge 2 1/d 1 L1/v 0/v 1/x MAXLENGTH 1", "promises 1 edges, but the file has 0"),
    ],
)
def test_a_faulty_descriptor_is_named(saved, lines, message):
    with pytest.raises(InstanceError, match=message):
        colouring.read_instance(saved(lines))


def test_a_solution_may_label_its_vertices_in_any_order(saved):
    solution = saved("c by another solver/s col 3/b 2/l 3 1/l 1 2/L 2 3")
    assert colouring.read_colouring(solution, PATH).tolist() == [1, 2, 0]
    sets = t_colouring.Instance(2, [(0, 1)], demands=[2, 1])
    assert t_colouring.read_colouring(saved("l 2 5/l 1 1 3"), sets).tolist() == [0, 2, 4]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("l 1 1/l 1 2/l 3 1", "file:2: vertex 1 has a second line"),
        ("l 1 1/2/l 3 1", "file:2: expected 'l VERTEX COLOUR', found '2'"),
        ("l 1 1/l 4 1", "file:2: a vertex must be a whole number from 1 to 3, not '4'"),
        ("l 1 1/l 3 1", "ends after 2 of the graph's 3 vertices"),
        ("p edge 3 2/e 1 2", "file:1: this is a graph"),
    ],
)
def test_a_faulty_label_is_named(saved, lines, message):
    with pytest.raises(InstanceError, match=message):
        colouring.read_colouring(saved(lines), PATH)
