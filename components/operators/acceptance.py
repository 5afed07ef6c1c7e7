"""The acceptance rules of iterated searches."""

from __future__ import annotations

import math
from typing import Annotated

from slsrace.components.framework.fields import Range
from slsrace.components.framework.kinds import Acceptance
from slsrace.components.framework.registry import component
from slsrace.components.framework.run import Run


@component
class Better(Acceptance):
    """Accept if candidate < current.

    References:
        Lourenço, Martin and Stützle (2003). Iterated local search. Handbook of Metaheuristics, 320-353.
    """

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate < current


@component(preferred=True)
class NoWorse(Acceptance):
    """Accept if candidate <= current.

    References:
        Lourenço, Martin and Stützle (2003). Iterated local search. Handbook of Metaheuristics, 320-353.
    """

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate <= current


@component
class Always(Acceptance):
    """Accept every candidate, which makes a random walk among local optima.

    References:
        Lourenço, Martin and Stützle (2003). Iterated local search. Handbook of Metaheuristics, 320-353.
    """

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return True


@component
class Metropolis(Acceptance):
    """The Metropolis rule: accept with probability exp((current - candidate) / (tolerance x |best|)).

    Args:
        tolerance: The temperature, as a share of the best cost.

    References:
        Chiarandini (2005). PhD thesis, TU Darmstadt, section 6.5.2.
    """

    tolerance: Annotated[float, Range(1e-4, 1.0, log=True)] = 0.01

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate - current <= -self.tolerance * abs(best) * math.log(1 - run.rng.random())


@component
class NearBest(Acceptance):
    """Record-to-record travel: accept if candidate <= max(current, best + tolerance x |best|).

    Args:
        tolerance: The deviation that is allowed, as a share of the best cost.

    References:
        Dueck (1993). New optimization heuristics: the great deluge algorithm and the record-to-record travel.
            Journal of Computational Physics 104(1), 86-92.
    """

    tolerance: Annotated[float, Range(1e-4, 1.0, log=True)] = 0.01

    def accepts(self, *, candidate: float, current: float, best: float, run: Run) -> bool:
        return candidate <= max(current, best + self.tolerance * abs(best))
