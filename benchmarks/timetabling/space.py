"""The part of the timetabling space in which the preset `tuned` was raced. See docs/timetabling.md."""

from slsrace.components import Annealing, ByBudget, Improve, Union, space_of
from slsrace.components.timetabling import EventSize, Greedy, KempeChain, MoveOrSwap, Relaxed

problem = "timetabling"

_moves = Union(MoveOrSwap(), KempeChain(), share=0.1)
_guess = Improve(Greedy(), Relaxed(Annealing(_moves, EventSize(0.15), ByBudget(EventSize(0.02)))))
_whole = space_of(problem, _guess)

# Annealing forgets its start, and room matching always pays, so neither is raced.
_fixed = {name: value for name, value in _whole.default().items() if "start." in name or "rematch" in name}
space = _whole.narrow(
    {
        **_fixed,
        "search.price": (0.08, 1.0),
        "search.rise": (1.5, 30.0),
        "search.search.neighbourhood.share": (0.02, 0.5),
        "search.search.temperature.factor": (0.06, 0.4),
        "search.search.cooling.end.factor": (0.008, 0.06),
    }
)
