"""Notices a race in which no parameter ever changes the cost."""

# Costs that are whole numbers tie often, so a few ties mean nothing.
_TELLING_TIES = 20

ADVICE = (
    "No parameter has changed the cost: on each instance and seed, all candidates have cost the same. "
    "Check that the target uses its parameters, that the right number is read as its cost, and that runs "
    "do not all end at a cutoff."
)


class TieWatch:
    def __init__(self) -> None:
        self._first_costs: dict[int, float] = {}
        self._ties = 0
        self._has_differed = False

    def count(self, block: int, cost: float | None) -> None:
        if cost is None:
            return
        if block not in self._first_costs:
            self._first_costs[block] = cost
        elif cost == self._first_costs[block]:
            self._ties += 1
        else:
            self._has_differed = True

    def all_tie(self, least: int = _TELLING_TIES) -> bool:
        """Whether at least so many runs could be set against another's, and none differed from it."""
        return self._ties >= least and not self._has_differed
