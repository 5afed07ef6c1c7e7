"""The acceptance rules of iterated searches (thesis 2.4.4)."""

from __future__ import annotations

import math
from typing import Annotated

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Acceptance
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run


@component
class Better(Acceptance):
    """Go on only from an improvement (thesis 2.4.4)."""

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate < current


@component(preferred=True)
class NoWorse(Acceptance):
    """Go on from an improvement or a tie (thesis 2.4.4)."""

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate <= current


@component
class Always(Acceptance):
    """Go on from every candidate: a random walk among local optima (thesis 2.4.4)."""

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return True


@component
class Metropolis(Acceptance):
    """Accept a worsening d with probability exp(-d / (tolerance x |best cost|)) (thesis 6.5.2)."""

    tolerance: Annotated[float, Range(1e-4, 1.0, log=True)] = 0.01

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate - current <= -self.tolerance * abs(best) * math.log(1 - run.rng.random())


@component
class NearBest(Acceptance):
    """Accept an improvement, or whatever is within the share `tolerance` of the best cost (Dueck, 1993)."""

    tolerance: Annotated[float, Range(1e-4, 1.0, log=True)] = 0.01

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate <= max(current, best + self.tolerance * abs(best))
