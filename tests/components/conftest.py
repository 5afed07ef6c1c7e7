"""A problem whose answers are known: strings of bits."""

from typing import NamedTuple

import numpy as np
import pytest

from slsrace.components import Array, Neighbourhood, Problem, Solution, StepwiseConstruction, component


class Bits(Solution):
    """The instance is a weight for each bit, and the cost is the weight of the bits that are set."""

    def evaluate(self):
        return float(self.instance @ self.variables)

    def blame(self):
        return self.instance * self.variables - np.minimum(self.instance, 0)


class Flips(NamedTuple):
    weights: Array
    bits: Array

    def items(self):
        return len(self.bits)

    def options(self, item):
        return 1

    def delta(self, item, option):
        return self.weights[item] * (1 - 2 * self.bits[item])

    def apply(self, item, option):
        self.bits[item] = 1 - self.bits[item]

    def change(self, item, option, index):
        return item, 1 - self.bits[item]


@component
class Flip(Neighbourhood):
    works_on = Bits
    moves = Flips

    def bind(self, solution):
        return Flips(solution.instance, solution.variables)


@component
class CoinTosses(StepwiseConstruction):
    works_on = Bits

    def extend(self, instance, run, *, kept=None, attraction=None, laxity=0.0):
        chance = 0.5 if attraction is None else attraction[:, 1] / attraction.sum(axis=1)
        bits = run.rng.random(len(instance)) < chance
        run.count(len(instance))
        return Bits(instance, bits if kept is None else np.where(kept < 0, bits, kept), values=2)


class WeightedBits(Problem):
    name = "bits"
    solution = Bits

    def read(self, path):
        return np.loadtxt(path)

    def example(self):
        return np.arange(-5.0, 7.0)


class Toy(NamedTuple):
    problem: Problem = WeightedBits()
    solution: type = Bits
    flips: type = Flips
    flip: Neighbourhood = Flip()
    start: StepwiseConstruction = CoinTosses()


@pytest.fixture
def toy():
    return Toy()


@pytest.fixture
def scratch_registry(monkeypatch):
    """Blocks that a test registers are forgotten after it."""
    from slsrace.components.framework import registry

    monkeypatch.setattr(registry, "_blocks", dict(registry._blocks))
