"""DSATUR+ and RLF+ make the same choices as plain versions of them, which recount everything at each step."""

import numpy as np
import pytest

from slsrace.components import Improve, Run, TabuSearch, solve
from slsrace.components import colouring as gcp
from slsrace.components.colouring.attempts import Target
from slsrace.instances.colouring import Graph, quasigroup, uniform


class Case:
    """A random graph with lists, and the order in which its ties fall."""

    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        self.seed, self.colours, size = seed, int(rng.integers(3, 8)), int(rng.integers(5, 30))
        edges = uniform(vertices=size, density=rng.uniform(0.1, 0.6), seed=seed)[0].edges
        # Lists of two colours or more force nothing, so the core is the whole graph.
        lists = {
            vertex: rng.permutation(self.colours)[: rng.integers(2, self.colours)].tolist()
            for vertex in range(size)
            if seed % 4 and rng.random() < 0.7
        }
        self.task = gcp.Task(Graph(size, edges, lists=lists), reduce=False)
        self.lists = [set(lists.get(vertex, range(self.colours))) for vertex in range(size)]
        self.neighbours = [set(edges[(edges == v).any(axis=1)].ravel().tolist()) - {v} for v in range(size)]
        self.order = self.run().rng.permutation(size).tolist()

    def run(self):
        return Run(steps=1, seed=self.seed)

    def built(self, construction, kind=gcp.FixedColouring):
        attempt = construction.build(Target(self.task, self.colours, np.zeros(0), kind), self.run())
        assert attempt.cost == attempt.check()
        return attempt.variables.tolist()

    def free(self, vertex, given):
        return self.lists[vertex] - {given.get(other) for other in self.neighbours[vertex]}


@pytest.mark.parametrize("rivals", ["all", "neighbours"])
@pytest.mark.parametrize("seed", range(20))
def test_dsatur_plus_takes_the_least_wanted_colour_or_else_the_fewest_conflicts(seed, rivals):
    case = Case(seed)
    found = case.built(gcp.DsaturPlus(rivals))
    given, waiting = {}, set(case.order)
    while waiting:
        vertex = max(
            waiting,
            key=lambda v: (-len(case.free(v, given)), len(case.neighbours[v] & waiting), case.order.index(v)),
        )
        waiting.remove(vertex)
        others = waiting if rivals == "all" else waiting & case.neighbours[vertex]
        if free := sorted(case.free(vertex, given)):
            assert found[vertex] == min(free, key=lambda c: sum(c in case.free(v, given) for v in others))
        else:
            around = [given.get(other) for other in case.neighbours[vertex]]
            assert found[vertex] in case.lists[vertex]
            assert around.count(found[vertex]) == min(map(around.count, case.lists[vertex]))
        given[vertex] = found[vertex]


@pytest.mark.parametrize("seed", range(20))
def test_rlf_plus_starts_each_class_with_the_most_constrained_vertex(seed):
    case, given = Case(seed), {}
    for colour in range(case.colours):
        waiting = set(case.order) - set(given)
        able = [v for v in case.order if v in waiting and colour in case.free(v, given)]
        shut_out = None
        while able:
            if shut_out is None:
                shut_out = set()
                vertex = min(
                    able, key=lambda v: (len(case.free(v, given)), -len(case.neighbours[v] & waiting))
                )
            else:
                vertex = max(reversed(able), key=lambda v: len(case.neighbours[v] & shut_out))
            given[vertex] = colour
            shut_out |= case.neighbours[vertex] & set(able)
            able = [v for v in able if v != vertex and v not in shut_out]
    partial = case.built(gcp.RlfPlus(), gcp.PartialColouring)
    assert partial == [given.get(vertex, -1) for vertex in range(len(partial))]
    filled = case.built(gcp.RlfPlus())
    assert all(filled[vertex] == colour for vertex, colour in given.items())


@pytest.mark.parametrize("start", [gcp.DsaturPlus(), gcp.RlfPlus("greedy")], ids=repr)
def test_a_search_from_either_completes_a_quasigroup(start):
    algorithm = Improve(gcp.Greedy(), gcp.FewerColours(Improve(start, TabuSearch(gcp.OneExchange()))))
    result = solve("colouring", quasigroup(order=12, holes=100, seed=1)[0], algorithm, steps=200_000, seed=1)
    assert (result.feasible, result.cost) == (True, 12)
