"""Temperatures, and the schedules that annealing follows."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Annotated

from slsrace.components.framework.block import Block
from slsrace.components.framework.fields import Range
from slsrace.components.framework.registry import component
from slsrace.components.kernels.runner import Runner, Survey


class Temperature(Block, ABC):
    """A worsening that is accepted with probability 1/e."""

    @abstractmethod
    def degrees(self, survey: Survey) -> float:
        """The temperature, in units of cost."""


@component(preferred=True)
class Sampled(Temperature):
    """The temperature is factor x the mean worsening among 100 random moves from the first solution.

    Args:
        factor: At 1, that mean worsening is accepted with probability 1/e.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.7.
    """

    factor: Annotated[float, Range(0.001, 10.0, log=True)] = 0.15

    def degrees(self, survey: Survey) -> float:
        return self.factor * survey.worsening


@component
class Absolute(Temperature):
    """The temperature is the same on every instance.

    Args:
        value: The worsening that is accepted with probability 1/e.
    """

    value: Annotated[float, Range(0.01, 100.0, log=True)] = 1.0

    def degrees(self, survey: Survey) -> float:
        return self.value


class Cooling(Block, ABC):
    """A cooling schedule: how the temperature changes."""

    @abstractmethod
    def schedule(self, start: float, survey: Survey, runner: Runner) -> Iterator[tuple[float, float]]:
        """For each slice, without end: its temperature, and the most steps that it may take."""


@component
class Constant(Cooling):
    """The temperature stays where it starts."""

    def schedule(self, start: float, survey: Survey, runner: Runner) -> Iterator[tuple[float, float]]:
        while True:
            yield start, math.inf


@component(preferred=True)
class ByBudget(Cooling):
    """Geometric cooling that ends with the budget: T = start x (end / start) ^ the share that is spent.

    Args:
        end: The last temperature.
    """

    end: Temperature = Sampled(0.03)

    def schedule(self, start: float, survey: Survey, runner: Runner) -> Iterator[tuple[float, float]]:
        ratio = self.end.degrees(survey) / start
        run = runner.run.rest()
        while True:
            yield start * ratio**run.progress, math.inf


@component
class Geometric(Cooling):
    """Geometric cooling with reheating: after a fixed number of moves, T becomes rate x T.

    Args:
        rate: The cooling factor.
        sweeps: The moves tried at each temperature, as a multiple of the neighbourhood's size.
        reheat_after: After so many temperatures in a row that find nothing better since the last reheating,
            the starting temperature is added to T.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.6.7.
    """

    rate: Annotated[float, Range(0.8, 0.9999)] = 0.95
    sweeps: Annotated[float, Range(0.1, 10_000.0, log=True)] = 10.0
    reheat_after: Annotated[int, Range(1, 1000, log=True)] = 5

    def schedule(self, start: float, survey: Survey, runner: Runner) -> Iterator[tuple[float, float]]:
        temperature = start
        lowest = math.inf
        idle = 0
        while True:
            idle = idle + 1
            end = runner.steps + self.sweeps * survey.steps
            while runner.steps < end:
                yield temperature, end - runner.steps
                if runner.lowest < lowest:
                    lowest, idle = runner.lowest, 0
            temperature *= self.rate
            if idle >= self.reheat_after:
                temperature = temperature + start
                lowest = math.inf
                idle = 0
