"""Staged design (thesis 6.5): which frames a race tries, in a space of components.

    simple   Every family starts from its smallest algorithm. The worse ones are dropped in turn.
    grow     The best algorithms gain, lose or change one component at a time.
    lean     The best is run without each of its parts. From then on, it may only become simpler.

This file chooses the frames. The model tunes each frame's settings, as it does in any other space.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.history.results_view import Array, ResultsView
from slsrace.race.engine.history.run_history import RunHistory
from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.proposing.lean import LeanTrial, idle_components, lean_trial
from slsrace.race.engine.proposing.local_search import ALL, Functions
from slsrace.race.engine.proposing.thompson import complexity_costs, posterior_optima, thompson_points
from slsrace.race.engine.surrogate.encoding import Encoding
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.spaces.edits import Editor
from slsrace.spaces.grammar import Grammar

Config = Mapping[str, Any]

# How many random edits are drawn for each that the phase allows, before the search for one gives up.
_ATTEMPTS = 8
# A budget in time wavers, and should not begin the lean phase again and again.
_WAVERING = 0.1


class StagedDesign:
    """Proposes for one stage of the race."""

    def __init__(
        self,
        encoding: Encoding,
        grammar: Grammar,
        model: GaussianProcess | None,
        results: ResultsView,
        stage: StageBuilder,
        rng: np.random.Generator,
    ) -> None:
        self._encoding, self._grammar, self._model, self._rng = encoding, grammar, model, rng
        self._history: RunHistory = stage.history
        self._settings = stage.history.settings
        self._editor = Editor(grammar, rng)
        self._memory: Memory = stage.memory
        self._progress = stage.planned / stage.budget
        self._turn = max(len(stage.history.candidates) - 1, 0)
        self._enter_phase(stage.history.memory)
        encoding.mark_idle(idle_components(results, encoding, self._memory))
        alive = stage.history.memory.families or list(grammar.families())
        self._memory.families = self._surviving_families(alive)

    @property
    def needs_lean_trial(self) -> bool:
        return self._memory.phase == "lean" and not self._memory.lean_base and self._model is not None

    def warm_up_points(self, count: int) -> Array:
        """The families take turns: first as they come, and then with a few changes."""
        families, encoding = self._memory.families, self._encoding
        turns = self._turn + np.arange(count)
        self._turn += count
        is_varied = turns >= len(families)
        configs: list[Config] = [self._editor.simple(families[turn % len(families)]) for turn in turns]
        for place in np.flatnonzero(is_varied & (self._rng.random(count) < self._settings.edit_share)):
            configs[place] = next(iter(self._edits(configs[place], 1)), configs[place])
        points = encoding.allowed(encoding.filled(encoding.points(configs)), encoding.default)
        varied = encoding.step(points, self._rng, np.full(count, 2.0), np.full(count, 0.3))
        return np.where(is_varied[:, None], varied, points)

    def newcomers(self, model: GaussianProcess, count: int) -> Array:
        """Each starts from the algorithm that its draw likes best. Some then take the best of a few edits."""
        rng, settings = self._rng, self._settings
        rows = self._eligible_rows(model)
        families = np.array([self._grammar.family_of(model.data.configs[row]) for row in rows])
        alive = self._memory.families
        turns = np.array(alive)[(rng.integers(len(alive)) + np.arange(count)) % len(alive)]
        is_free = rng.random(count) < (0 if self._memory.phase == "simple" else settings.free_share)
        barred = (families[:, None] != turns) & np.isin(turns, families) & ~is_free
        is_edited = rng.random(count) < settings.edit_share
        tournament = round(np.interp(self._progress, (0, 1), settings.edits_compared))

        def starts(draws: Functions) -> Array:
            def values(points: Array) -> Array:
                return draws(points, ALL) + self._costs(model, points)[:, None]

            parents = rows[np.where(barred, np.inf, values(model.data.points[rows])).argmin(axis=0)]
            chosen: Array = model.data.points[parents]
            for place in np.flatnonzero(is_edited):
                if edits := self._edits(model.data.configs[parents[place]], tournament):
                    rivals = self._encoding.points(edits)
                    chosen[place] = rivals[values(rivals)[:, place].argmin()]
            return chosen

        return thompson_points(model, rng, count, self._progress, starts, is_edited)

    def optima(self, model: GaussianProcess, count: int) -> Array:
        return posterior_optima(model, self._rng, count, model.data.points[self._eligible_rows(model)])

    def lean_trial(self) -> LeanTrial:
        assert self._model is not None
        base = self._encoding.configs(self.optima(self._model, 1))[0]
        return lean_trial(self._model, self._editor, base)

    def _costs(self, model: GaussianProcess, points: Array) -> Array:
        share = 1.0 if self._memory.phase == "lean" else self._settings.growing_cost_share
        return share * complexity_costs(model, points)

    def _enter_phase(self, earlier: Memory) -> None:
        memory, settings = self._memory, self._settings
        grows_from, leans_from = settings.design_phases
        if self._history.rules.portfolio > 1:  # its members need frames of their own to the end
            leans_from = math.inf
        was_lean = earlier.phase == "lean" and self._progress > leans_from - _WAVERING
        if was_lean or self._progress >= leans_from:
            memory.phase, memory.lean_base, memory.lean_trials = (
                "lean",
                earlier.lean_base,
                earlier.lean_trials,
            )
        else:
            memory.phase = "simple" if self._progress < grows_from else "grow"

    def _surviving_families(self, alive: list[str]) -> list[str]:
        """The best first. Their number falls geometrically, and a dropped one returns only as the leader."""
        if self._model is None:
            return alive
        model, settings = self._model, self._settings
        values = model.fitted + self._costs(model, model.data.points)
        ranking = dict.fromkeys(
            self._grammar.family_of(model.data.configs[row]) for row in np.argsort(values)
        )
        counts = np.log([len(self._grammar.families()), settings.families_grown, 1])
        places = math.exp(
            np.interp(self._progress, (settings.warm_up_share, *settings.design_phases), counts)
        )
        ranked = [each for place, each in enumerate(ranking) if each in alive or not place]
        return [*ranked, *(each for each in alive if each not in ranking)][: round(places)]

    def _eligible_rows(self, model: GaussianProcess) -> NDArray[np.intp]:
        """A row of the model's data for each candidate that others may descend from."""
        candidates, rows = np.unique(model.data.candidates, return_index=True)
        if not self._memory.lean_base:
            return rows
        base = self._encoding.points([self._history.candidates[self._memory.lean_base].config])
        lean = [number for number, each in self._history.candidates.items() if each.origin == "lean"]
        is_lean = np.isin(candidates, [self._memory.lean_base, *self._memory.lean_trials.values(), *lean])
        is_lean &= (
            self._encoding.complexity(model.data.points[rows]) <= self._encoding.complexity(base) + 1e-9
        )
        return rows[is_lean] if is_lean.any() else rows

    def _edits(self, parent: Config, count: int) -> list[Config]:
        """Up to `count` random edits of the kind that the phase allows."""
        grammar, found = self._grammar, list[Config]()
        if self._memory.phase == "lean":
            for slot in filter(grammar.is_structural, parent):
                found += self._editor.without(parent, slot)
            before, *after = self._encoding.complexity(self._encoding.points([parent, *found]))
            simpler = np.flatnonzero(np.less(after, before))
            return [found[place] for place in self._rng.permutation(simpler)[:count]]
        for _ in range(_ATTEMPTS * count):
            edit = self._editor.random(parent)
            is_kin = grammar.family_of(edit) == grammar.family_of(parent)
            fits = self._memory.phase == "grow" or (is_kin and grammar.size(edit) <= grammar.size(parent))
            if fits and not grammar.space.is_forbidden(edit):
                found.append(edit)
            if len(found) == count:
                break
        return found
