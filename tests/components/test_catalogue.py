"""The catalogue explains every parameter, and the kinds that fill slots are open to users."""

import math
from typing import Annotated

import numpy as np

import slsrace.components as sls
from slsrace.components.running.catalogue import catalogue
from slsrace.components.running.problems import find_problem


def test_every_parameter_of_a_built_in_component_is_explained():
    described = catalogue([find_problem(name) for name in ("timetabling", "colouring", "t-colouring")])
    fields = {
        (each["name"], field["name"]): field for each in described["blocks"] for field in each["fields"]
    }
    built_in = {
        name for package in (sls, sls.timetabling, sls.colouring, sls.t_colouring) for name in package.__all__
    }
    assert [key for key, field in fields.items() if key[0] in built_in and not field["meaning"]] == []
    assert fields["Geometric", "reheat_after"]["meaning"].endswith("temperature is added to T.")
    (annealing,) = [each for each in described["blocks"] if each["name"] == "Annealing"]
    assert annealing["references"][0].startswith("Kirkpatrick")
    assert "Args" not in annealing["description"]


def test_a_user_fills_the_slots_of_annealing_and_tabu_search(toy, scratch_registry):
    asked = []

    @sls.component
    class Quench(sls.Cooling):
        def schedule(self, start: float, survey: sls.Survey, runner: sls.Runner):
            while True:
                asked.append((start, runner.steps))
                yield 0.0, math.inf

    @sls.component
    class PerVariable(sls.Temperature):
        def degrees(self, survey: sls.Survey):
            return len(survey.solution.variables)

    @sls.component
    class Brief(sls.Tenure):
        length: Annotated[int, sls.Range(1, 5)] = 3

        def rule(self):
            return sls.TenureRule(self.length)

    weights = np.arange(-10.0, 10.0)
    for search in (sls.Annealing(toy.flip, PerVariable(), Quench()), sls.TabuSearch(toy.flip, Brief())):
        assert sls.solve(toy.problem, weights, sls.Improve(toy.start, search), steps=2000, seed=1).cost == -55
    assert asked[0] == (20, 0)
    assert "Quench" in sls.design_space(toy.problem)["search.cooling"].values
