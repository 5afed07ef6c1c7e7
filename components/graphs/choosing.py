"""How a construction picks a colour, once it knows what each would cost."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.framework.run import Run
from slsrace.components.jit.jit import Array, compiled
from slsrace.components.jit.randomness import RandomStream
from slsrace.components.jit.rows import BARRED


@compiled
class Chooser(NamedTuple):
    colours: int
    laxity: float
    attraction: Array  # [variable, colour]; empty if all attract alike
    random: RandomStream

    def choose(self, variable: int, costs: Array) -> int:
        """The first free colour. If none is, or if the choice is steered, a draw among the cheaper ones."""
        steered = self.laxity > 0 or len(self.attraction) > 0
        least, most = BARRED, 0
        for colour in range(self.colours):
            if costs[colour] == 0 and not steered:
                return colour
            if costs[colour] < BARRED:
                least, most = min(least, costs[colour]), max(most, costs[colour])
        chosen = 0
        total = 0.0
        ceiling = least + self.laxity * max(most - least, 0)
        for colour in range(self.colours):
            if costs[colour] <= ceiling:
                weight = self.attraction[variable, colour] if len(self.attraction) > 0 else 1.0
                total += weight
                if self.random.uniform() * total <= weight:
                    chosen = colour
        return chosen


def new_chooser(colours: int, run: Run, laxity: float = 0.0, attraction: Array | None = None) -> Chooser:
    weights = np.zeros((0, 0)) if attraction is None else np.ascontiguousarray(attraction, np.float64)
    return Chooser(int(colours), float(laxity), weights, run.random)
