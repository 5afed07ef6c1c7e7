"""Which of many promising points to run: those whose runs would say most about which of them is best.

Let d_a = f(a) - f(best) be the lead of the best points over the point a, with mean m_a and deviation s_a.
What the race may lose by passing over a is its expected improvement, which grows with s_a² at the rate

    w_a ∝ φ(m_a / (doubt · s_a)) / s_a,

where φ is the normal density. A run with the score y takes cov(d_a, y)² / var(y) from s_a².
So runs are chosen one at a time, each to maximise

    Σ_a w_a · cov(d_a, y)² / var(y),

given the runs that were chosen before it. Variances do not depend on results, so none need be awaited.
The runs of one block share its level and what its instance favours. So a block comes to hold unlike rivals.

Each block begins with the best point that is left, and with a control: the point that is least like it.
The model can be sure of a branch before it has met the instances on which that branch fails.
Without a control, such a failure would strike a whole block, and pass for a hard instance.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from slsrace.race.engine.history.results_view import Array
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess

# In standard deviations of one run: how near the lowest mean the best points lie, and the least lead.
_NEAR_BEST = 0.5
_LEAST_LEAD = 0.1
_TINY = 1e-9


def most_informative(model: GaussianProcess, points: Array, sizes: Sequence[int]) -> list[Array]:
    """Some of the points for each of several new blocks, which have these sizes."""
    covariance, block_covariance = model.covariances(points)
    leads = model.mean(points)
    leads -= leads.min()
    deviation = np.sqrt(model.run_noise)
    best = np.exp(-leads / (_NEAR_BEST * deviation))
    best /= best.sum()
    leads += _LEAST_LEAD * deviation

    is_free = np.ones(len(points), dtype=bool)
    blocks = []
    for size in sizes:
        chosen: list[int] = []
        crossed, of_scores = covariance.copy(), covariance + block_covariance  # cov(f, y) and cov(y, y)
        for _ in range(size):
            if not chosen:
                merits = -leads
            elif len(chosen) == 1:
                merits = -block_covariance[chosen[0]]
            else:
                rates = _rates(covariance, best, leads / model.settings.doubt)
                merits = rates @ (crossed - best @ crossed) ** 2 / np.maximum(of_scores.diagonal(), _TINY)
            place = int(np.where(is_free, merits, -np.inf).argmax())
            chosen.append(place)
            is_free[place] = False

            spread = np.sqrt(of_scores[place, place])
            on_values, on_scores = crossed[:, place] / spread, of_scores[place] / spread
            covariance -= np.outer(on_values, on_values)
            crossed -= np.outer(on_values, on_scores)
            of_scores -= np.outer(on_scores, on_scores)
        blocks.append(points[chosen])
    return blocks


def _rates(covariance: Array, best: Array, leads: Array) -> Array:
    """w, where f(best) is the mean of f with the weights `best`, and the leads are divided by the doubt."""
    with_best = covariance @ best
    variances = np.maximum(covariance.diagonal() - 2 * with_best + best @ with_best, _TINY)
    rates: Array = np.exp(-0.5 * leads**2 / variances) / np.sqrt(variances)
    return rates
