"""A problem of your own: quadratic assignment, with one construction and one neighbourhood.

Put each facility at its own location, so that the sum of flow times distance is least. Files are in QAPLIB's
format: the size, the flows, the distances. Every metaheuristic, the space and the race come with the library.

    python quadratic_assignment.py plants      # writes plants/train and plants/test
    race run quadratic_assignment.py plants/train --test plants/test --cutoff 0.05s --jobs 2 --out results
"""

import sys
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from slsrace.components import (
    AlgorithmTarget,
    Array,
    Neighbourhood,
    Problem,
    Range,
    Run,
    Solution,
    StepwiseConstruction,
    component,
    design_space,
    problem,
)


class Plant(NamedTuple):
    flows: Array
    distances: Array


class Layout(Solution):
    """The variables are the facilities' locations."""

    def evaluate(self) -> float:
        flows, distances = self.instance
        return float((flows * distances[np.ix_(self.variables, self.variables)]).sum())


@component
class BusiestFirst(StepwiseConstruction):
    """Place the facilities with the most flow first, each where it adds the least."""

    works_on = Layout

    noise: Annotated[float, Range(0.0, 1.0)] = 0.1

    def extend(
        self,
        instance: Plant,
        run: Run,
        *,
        kept: Array | None = None,
        attraction: Array | None = None,
        laxity: float = 0.0,
    ) -> Layout:
        flows, distances = instance
        size = len(flows)
        locations = np.full(size, -1) if kept is None else kept.copy()
        busy = (flows + flows.T).sum(axis=1) * (1 + self.noise * run.rng.random(size))
        for facility in sorted(np.flatnonzero(locations < 0), key=lambda each: -busy[each]):
            placed, free = np.flatnonzero(locations >= 0), np.setdiff1d(np.arange(size), locations)
            added = distances[np.ix_(free, locations[placed])] @ flows[facility, placed]
            added += flows[placed, facility] @ distances[np.ix_(locations[placed], free)]
            good = free[added <= added.min() + laxity * np.ptp(added)]
            weights = np.ones(len(good)) if attraction is None else attraction[facility, good]
            locations[facility] = run.rng.choice(good, p=weights / weights.sum())
            run.count(len(free))
        return Layout(instance, locations, values=size)


class Exchanges(NamedTuple):
    """Compiled by numba. An item is a facility, and its options are the later facilities."""

    flows: Array
    distances: Array
    locations: Array

    def items(self) -> int:
        return len(self.locations)

    def options(self, item: int) -> int:
        return len(self.locations) - item - 1

    def delta(self, item: int, option: int) -> float:
        flows, distances, other = self.flows, self.distances, item + option + 1
        here, there = self.locations[item], self.locations[other]
        change = (flows[item, item] - flows[other, other]) * (distances[there, there] - distances[here, here])
        between = flows[item, other] - flows[other, item]
        change += between * (distances[there, here] - distances[here, there])
        for third, spot in enumerate(self.locations):
            if third != item and third != other:
                outward = distances[there, spot] - distances[here, spot]
                inward = distances[spot, there] - distances[spot, here]
                change += (flows[item, third] - flows[other, third]) * outward
                change += (flows[third, item] - flows[third, other]) * inward
        return float(change)

    def apply(self, item: int, option: int) -> None:
        locations, other = self.locations, item + option + 1
        locations[item], locations[other] = locations[other], locations[item]

    # These two are optional. They bring tabu search and guided local search into the space.
    def changes(self, item: int, option: int) -> int:
        return 2

    def change(self, item: int, option: int, index: int) -> tuple[int, int]:
        other = item + option + 1
        return (item, self.locations[other]) if index == 0 else (other, self.locations[item])


@component
class Exchange(Neighbourhood):
    """Two facilities trade places."""

    works_on = Layout
    moves = Exchanges

    def bind(self, solution: Layout) -> Exchanges:
        return Exchanges(solution.instance.flows, solution.instance.distances, solution.variables)


@problem
class QuadraticAssignment(Problem):
    name = "quadratic-assignment"
    solution = Layout
    suffixes = (".dat",)

    def read(self, path: Path) -> Plant:
        numbers = np.array(path.read_text().split(), np.int64)
        if len(numbers) == 0 or len(numbers) != 1 + 2 * numbers[0] ** 2:
            raise ValueError(f"{path}: expected a size, then two square matrices of that size")
        return Plant(*numbers[1:].reshape(2, numbers[0], numbers[0]))

    def example(self) -> Plant:
        return random_plant(12, seed=0)


def random_plant(size: int, seed: int) -> Plant:
    rng = np.random.default_rng(seed)
    points = rng.integers(100, size=(size, 2))
    flows = (10 ** rng.uniform(-3, 3, (size, size))).astype(np.int64)
    return Plant(flows, np.abs(points[:, None] - points).sum(axis=2))


space = design_space("quadratic-assignment")
target = AlgorithmTarget("quadratic-assignment", cutoff=0.05)

if __name__ == "__main__":
    for seed in range(20):
        file = Path(sys.argv[1], "train" if seed < 10 else "test", f"plant{seed}.dat")
        file.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(file, np.vstack(random_plant(80, seed)), "%d", header="80", comments="")
