"""The guided method: newcomers run once beside the leader, a model pools them, and a race decides."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from slsrace.race.engine import capping
from slsrace.race.engine.climbing import climb
from slsrace.race.engine.contest import Contest
from slsrace.race.engine.draft import Draft
from slsrace.race.engine.geometry import Geometry
from slsrace.race.engine.ledger import Ledger
from slsrace.race.engine.model import Draws, Model, Scales
from slsrace.race.engine.observations import Observations
from slsrace.spaces import Space


class Guided:
    def __init__(self, space: Space, ledger: Ledger, sampler: Any) -> None:
        self.space, self.ledger = space, ledger
        self.geometry = Geometry(space)
        self._points = np.empty((0, len(space)))
        self._threads = ThreadpoolController()

    def plan(self, contest: Contest, draft: Draft, memory: Mapping[str, Any]) -> None:
        with self._threads.limit(limits=1):
            self._plan(contest, draft, memory)

    def _plan(self, contest, draft, memory):
        ledger, geometry = self.ledger, self.geometry
        self.rng = rng = ledger.planning_random()
        known = len(self._points)
        fresh = geometry.points(
            ledger.candidates[n].config for n in range(known + 1, len(ledger.candidates) + 1)
        )
        self._points = np.vstack([self._points, fresh])
        budget = draft.budget
        draft.memory.update({k: memory[k] for k in ("scales", "heat", "final") if k in memory})
        horizon = contest.evidence.horizon
        self.model = model = None
        if horizon >= max(min(0.1 * budget, 200), 4):
            data = Observations(contest.evidence, self._points, int(900 * max(budget / 1000, 1) ** 0.3), rng)
            scales = Scales.from_json(memory["scales"]) if "scales" in memory else None
            self.model = model = Model(geometry, data, scales, 1 if scales else 8)
            draft.memory["scales"] = model.scales.to_json()
        contest.judge(last=not draft.remaining)
        if model:
            compared = contest.compared
            contest.order(
                dict(zip(compared, model.opinions(compared, self._points[np.array(compared) - 1])))
                if max(compared) <= len(self._points)
                else {}
            )
        if not draft.remaining:
            return
        size = max(10, min(budget // 60, draft.planned // 3))
        reserve = max(0.12 * budget, min(budget / 2, 4 * contest.first_test))
        final = draft.remaining <= reserve * (1.5 if memory.get("final") else 1)
        draft.memory["final"] = final
        if final:
            if not memory.get("final"):
                if len(contest.survivors) == 1:
                    contest.keep_last_blocks(contest.first_test)
                contest.admit([1])
                count = int(np.clip(draft.remaining // (3 * contest.first_test) - 1, 1, 4))
                self._promote(contest, draft, count)
            elif len(contest.survivors) < 3 and draft.remaining >= len(contest.blocks) + 6:
                self._promote(contest, draft, 1)
            contest.advance(draft, max(size, int(reserve // 5)))
            if draft.runs:
                return
        else:
            if contest.depth >= contest.first_test:
                contest.drop(
                    each
                    for each in contest.compared[1:]
                    if draft.candidate(each).origin not in ("given", "added")
                    or contest.depth >= min(2 * contest.first_test, contest.most_blocks)
                )
            if (
                model
                and len(contest.survivors) == 1
                and draft.planned >= 1.6 * memory.get("heat", 0)
                and draft.remaining > 2 * reserve
            ):
                draft.memory["heat"] = draft.planned
                contest.keep_last_blocks(contest.first_test)
                self._promote(contest, draft, 1)
            contest.schedule(draft)
        room = draft.remaining if final else max(int(np.ceil(draft.remaining - reserve)), 1)
        count = min(size - 1, room)
        if not draft.remaining:
            return
        configs = self._propose(count)
        groups = -(-count // 20)
        for group in range(groups):
            block = contest.extend(draft)
            if block is None:
                block = contest.blocks[(len(ledger.stages) + group) % len(contest.blocks)]
            for config, origin in configs[group::groups]:
                for attempt in range(20):
                    if not draft.has_run(draft.number(config), block):
                        break
                    config = geometry.configs(
                        geometry.step(geometry.points([config]), rng, np.ones(1), np.full(1, 0.1))
                    )[0]
                if draft.remaining and not draft.has_run(draft.number(config), block):
                    draft.run(draft.enter(config, origin), block)

    def _pool(self):
        geometry, rng, model = self.geometry, self.rng, self.model
        seen = model.data.points[np.argsort(model.fitted)]
        seen = np.vstack([seen[:60], seen[rng.integers(len(seen), size=60)]])
        near = geometry.step(
            seen[rng.integers(len(seen), size=200)], rng, np.full(200, 2.0), np.full(200, 0.15)
        )
        return np.vstack([seen, near, geometry.sample(rng, 150)])

    def _propose(self, count):
        geometry, rng, model = self.geometry, self.rng, self.model
        if model is None:
            points = geometry.sample(rng, count)
            near = int(count * geometry.declared.mean() * 0.6)
            points[:near] = geometry.step(
                np.tile(geometry.default, (near, 1)), rng, np.full(near, 2.0), np.full(near, 0.25)
            )
            return [(config, "sample") for config in geometry.configs(points)]
        temperatures = np.linspace(0.6, 1.0, count)
        points = climb(geometry, Draws(model, rng, temperatures), self._pool(), rng)
        return [(config, "model") for config in geometry.configs(points)]

    def _promote(self, contest, draft, count):
        geometry, rng, model = self.geometry, self.rng, self.model
        if model is None:
            return
        temperatures = np.linspace(0, 0.4, count) if count > 1 else np.zeros(1)
        draws = Draws(model, rng, temperatures)
        points = climb(geometry, draws, self._pool(), rng)
        points = climb(geometry, draws, points, rng)
        contest.admit([draft.enter(config, "model") for config in geometry.configs(points)])
