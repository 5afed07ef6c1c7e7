"""What a run claims about its instance, and whether two claims can both be true."""

import json
import math
from dataclasses import KW_ONLY, asdict, dataclass
from typing import Self


@dataclass(frozen=True)
class Answer:
    """What a run found out about its instance. No seed and no configuration may contradict it.

    A target returns it under the key "answer". A candidate whose answer is wrong is ruled out.

    >>> found = Answer(objective=41, bound=35, checked=True)
    >>> found.contradicts(Answer.optimum(40)), found.contradicts(Answer.optimum(42))
    (False, True)

    Attributes:
        verdict: Such as "SAT" or "optimal". It is None if the run did not finish.
        objective: The value of the best solution that was found.
        bound: The value that no solution can beat, as far as the run has proved.
        maximise: Higher objectives are better.
        checked: The solution was verified against the instance, so whoever denies it is wrong.
        tolerance: By how much an objective may beat a bound, relative to its size or to 1.
        fault: What is wrong with the answer, if the target's own check has found something.
    """

    verdict: str | None = None
    _: KW_ONLY
    objective: float | None = None
    bound: float | None = None
    maximise: bool = False
    checked: bool = False
    tolerance: float = 1e-6
    fault: str | None = None

    def __post_init__(self) -> None:
        # Python's own types, where a solver gives numpy's: answers are stored as JSON.
        kinds = {"verdict": str, "objective": float, "bound": float, "tolerance": float}
        for name, kind in (kinds | {"maximise": bool, "checked": bool}).items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind(value))
        if any(math.isnan(number or 0) for number in (self.objective, self.bound)):
            raise ValueError(f"an answer's objective and bound must be numbers or None: {self!r}")

    @classmethod
    def optimum(cls, value: float) -> Self:
        """The claim that this value is the best. An `int` must be matched exactly."""
        return cls(objective=value, bound=value, tolerance=0.0 if isinstance(value, int) else cls.tolerance)

    def contradicts(self, other: "Answer") -> bool:
        return self._denies(other) or other._denies(self)

    def refutes(self, other: "Answer") -> bool:
        """Whether this answer's checked solution is one that the other says cannot exist."""
        return self.checked and other._denies(self)

    def _denies(self, other: "Answer") -> bool:
        if None not in (self.verdict, other.verdict) and self.verdict != other.verdict:
            return True
        if self.bound is None or other.objective is None or self.bound == other.objective:
            return False
        excess = other.objective - self.bound if self.maximise else self.bound - other.objective
        return excess == math.inf or excess > self._slack(other)

    def _slack(self, other: "Answer") -> float:
        return max(self.tolerance, other.tolerance) * max(1.0, abs(other.objective or 0.0))

    def __str__(self) -> str:
        parts = [self.verdict] if self.verdict is not None else []
        if self.objective is not None:
            parts.append(f"objective {self.objective:.15g}")
        if self.bound is not None and self.bound != self.objective and math.isfinite(self.bound):
            parts.append(f"bound {self.bound:.15g}")
        return ", ".join(parts) or "nothing"


def stored_answer(answer: Answer) -> str:
    """A run that has a cost keeps no other output, so this stands in its place."""
    return json.dumps({"answer": asdict(answer)})


def answer_in(output: str) -> Answer | None:
    return Answer(**json.loads(output)["answer"]) if output.startswith('{"answer": {') else None
