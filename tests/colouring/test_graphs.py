import itertools
import math

import numpy as np
import pytest
from scipy import sparse

from slsrace.instances import InstanceError, colouring, t_colouring


def test_the_checker_counts_each_kind_of_violation():
    graph = colouring.Graph(4, [(0, 1), (1, 2), (2, 0), (2, 3)], lists={3: [0, 4]})
    assert colouring.check(graph, [0, 1, 2, 4]) == colouring.Verdict(colours=5, conflicts=0, unlisted=0)
    assert colouring.check(graph, [0, 0, 0, 1]) == colouring.Verdict(colours=2, conflicts=3, unlisted=1)
    assert [each.description for each in colouring.list_violations(graph, [0, 1, 1, 2])] == [
        "vertices 2 and 3 both have colour 2",
        "vertex 4 has colour 3, which is not on its list",
    ]
    assert colouring.check(colouring.Graph(2, [(0, 1)]), [7, 90]).colours == 2


def test_the_checker_counts_pairs_that_are_too_close():
    instance = t_colouring.Instance(2, [(0, 1)], separations=3, demands=[2, 1], own_separations=2)
    assert t_colouring.check(instance, [0, 2, 5]) == t_colouring.Verdict(
        colours=6, conflicts=0, own_conflicts=0
    )
    assert t_colouring.check(instance, [1, 2, 3]) == t_colouring.Verdict(
        colours=4, conflicts=2, own_conflicts=1
    )


@pytest.mark.parametrize("colours", [[0], [0, -1], [0, 0.5], [0, "red"]])
def test_the_checker_refuses_what_is_no_colouring(colours):
    with pytest.raises(InstanceError, match="colour"):
        colouring.check(colouring.Graph(2, [(0, 1)]), colours)


def test_graphs_from_python_objects():
    matrix = sparse.csr_array(([1, 0, 5, 1], ([0, 0, 2, 3], [1, 2, 1, 3])), shape=(4, 4))
    assert (colouring.as_graph(matrix).vertices, colouring.as_graph(matrix).edges.tolist()) == (
        4,
        [[0, 1], [1, 2]],
    )
    assert colouring.as_graph(iter([(3, 1)])).vertices == colouring.as_graph(np.array([[3, 1]])).vertices == 4
    named = colouring.as_graph([("x", "y"), ("z", "x")])
    assert (named.labels, named.edges.tolist()) == (("x", "y", "z"), [[0, 1], [0, 2]])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ([(0, 1, 2)], "edge 0 must be a pair"),
        (7, "expected an edge list"),
        (sparse.eye(2, 3), "must be square"),
    ],
)
def test_what_is_no_graph_is_refused(source, message):
    with pytest.raises(InstanceError, match=message):
        colouring.as_graph(source)


@pytest.mark.parametrize("family", ["uniform", "geometric", "weight_biased", "flat"])
def test_a_family_hides_its_colouring_and_repeats_by_seed(family):
    generate = getattr(colouring, family)
    graph, hidden = generate(vertices=60, colours=6, seed=1)
    assert colouring.check(graph, hidden) == colouring.Verdict(colours=6, conflicts=0, unlisted=0)
    assert len(graph.edges) > 500
    assert np.array_equal(graph.edges, generate(vertices=60, colours=6, seed=1)[0].edges)
    assert not np.array_equal(graph.edges, generate(vertices=60, colours=6, seed=2)[0].edges)
    with pytest.raises(InstanceError, match=r"density must be from 0 to 1, not 1\.5"):
        generate(density=1.5)


@pytest.mark.parametrize("family", [colouring.uniform, colouring.geometric])
@pytest.mark.parametrize("density", [0.1, 0.9])
def test_a_family_has_the_density_asked_for(family, density):
    graph, _ = family(vertices=500, density=density, seed=0)
    assert len(graph.edges) / math.comb(500, 2) == pytest.approx(density, abs=0.02)


def test_weight_biased_graphs_have_fewer_triangles():
    def triangles(graph):
        matrix = sparse.coo_array((np.ones(len(graph.edges)), graph.edges.T), shape=(80, 80)).toarray()
        return (matrix @ matrix * matrix).sum() / len(graph.edges) ** 3

    biased = colouring.weight_biased(vertices=80, density=0.3, weight=5, seed=0)[0]
    assert triangles(biased) < 0.8 * triangles(colouring.uniform(vertices=80, density=0.3, seed=0)[0])


def test_a_quasigroup_is_a_latin_square_with_holes():
    graph, hidden = colouring.quasigroup(order=7, holes=20, seed=0)
    square = hidden.reshape(7, 7)
    assert all(sorted(line) == list(range(7)) for line in itertools.chain(square, square.T))
    assert (len(graph.lists), len(graph.edges)) == (29, 2 * 7 * math.comb(7, 2))
    assert colouring.check(graph, hidden).feasible


@pytest.mark.parametrize("family", [t_colouring.uniform, t_colouring.geometric])
def test_demands_and_separations_keep_their_ranges(family):
    instance = family(vertices=100, demand=4, separation=6, seed=0)
    assert set(instance.demands.tolist()) == {1, 2, 3, 4}
    assert set(range(1, 6)) <= set(instance.separations.tolist()) <= set(range(1, 7))
