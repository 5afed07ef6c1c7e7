"""Proposals that need no model."""

from __future__ import annotations

from typing import Any

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.history.stage_builder import StageBuilder
from slsrace.race.engine.settings import Settings
from slsrace.race.engine.surrogate.encoding import Encoding


def warm_up_points(encoding: Encoding, settings: Settings, rng: np.random.Generator, count: int) -> Array:
    """Random configurations. The more parameters, the fewer of those work, so more vary the default."""
    points: Array = encoding.sample(rng, count)
    share = max(1 - settings.blind_parameters / encoding.usually_active, 0) * encoding.declared.mean()
    near = rng.binomial(count, share)
    changes = np.full(near, max(2.0, encoding.usually_active / 8))
    points[:near] = encoding.step(np.tile(encoding.default, (near, 1)), rng, changes, np.full(near, 0.25))
    return points


def untried_near(
    point: Array, encoding: Encoding, rng: np.random.Generator, stage: StageBuilder, block: int
) -> dict[str, Any] | None:
    """A configuration that has not run on the block, as near the point as ever longer steps find one."""
    reach = np.geomspace(1, 10, 30)
    nearby = encoding.step(np.tile(point, (len(reach), 1)), rng, reach, reach / 20)
    configs = encoding.configs(np.vstack([nearby, encoding.sample(rng, 50)]))
    return next((each for each in configs if not stage.has_run(stage.number(each), block)), None)
