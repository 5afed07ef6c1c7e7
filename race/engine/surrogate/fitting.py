"""Fitting the model's scales to the runs, by the average-information form of Newton's method."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from slsrace.race.engine.surrogate.encoding import Features
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.hyperparameters import DIRECTIONS, Hyperparameters

# A step goes this share of Newton's way, and at most so many of the prior's standard deviations.
_STEP_SHARE, _LONGEST_STEP = 0.7, 0.5

# By each of some scales: the covariance's derivative times the weights, and the likelihood's slope.
Derivatives = tuple[NDArray[Any], NDArray[Any]]


def newton_step(model: GaussianProcess) -> Hyperparameters:
    """One step towards the most probable scales."""
    hyperparameters, inverse = model.hyperparameters, model.inverse()
    effects, slopes = derivatives(model, inverse)
    precisions = hyperparameters.prior_spreads**-2
    gradient = slopes - (hyperparameters.vector - hyperparameters.prior_means) * precisions
    damping = 2 * precisions
    step = gradient / damping
    seen = effects.any(axis=0)  # the runs say nothing of a parameter that has never been active
    information = 0.5 * (effects[:, seen].T @ (inverse @ effects[:, seen]))
    np.fill_diagonal(information, 1.1 * np.abs(information.diagonal()) + damping[seen])
    step[seen] = np.linalg.solve(information, gradient[seen].astype(np.float32))
    longest = _LONGEST_STEP * hyperparameters.prior_spreads
    return Hyperparameters(
        model.encoding, hyperparameters.vector + longest * np.tanh(_STEP_SHARE * step / longest)
    )


def derivatives(model: GaussianProcess, inverse: Features) -> Derivatives:
    """By every scale, in the order of their vector."""
    inverse_squared_lengths, directions = _metric(model, inverse)
    effects, slopes = zip(
        _curves(model, inverse), inverse_squared_lengths, _variances(model, inverse), directions, strict=True
    )
    return np.hstack(effects, dtype=np.float32), np.concatenate(slopes)


def _by_owner(columns: Features, owners: NDArray[np.intp], count: int) -> Features:
    places = np.arange(len(owners))
    result: Features = columns @ sparse.csr_array(
        (np.ones(len(owners), np.float32), (places, owners)), (len(owners), count)
    )
    return result


def _curves(model: GaussianProcess, inverse: Features) -> Derivatives:
    owners, count = model.encoding.curve_owners, len(model.hyperparameters.curves)
    fits = model.weights.astype(np.float32) @ model.curves
    traces = np.einsum("ij,ij->j", inverse @ model.curves, model.curves)
    effects = _by_owner(model.curves * (fits * model.curve_variances), owners, count)
    return effects, 0.5 * np.bincount(owners, (fits**2 - traces) * model.curve_variances, count)


def _variances(model: GaussianProcess, inverse: Features) -> Derivatives:
    hyperparameters, weights = model.hyperparameters, model.weights
    effects = [hyperparameters.joint * (model.joint @ weights.astype(np.float32))]
    traces = [hyperparameters.joint * float(np.einsum("ij,ij->i", inverse, model.joint).sum(dtype=float))]
    every = np.arange(len(weights))
    for (rows, columns), values in (
        (model.same_block, model.interactions),
        (model.same_candidate, hyperparameters.candidate_variance),
        ((every, every), model.noises),
    ):
        effects.append(np.bincount(rows, values * weights[columns]))
        traces.append((inverse[rows, columns] * values).sum())
    return np.transpose(effects), 0.5 * (np.array(effects) @ weights - traces)


def _metric(model: GaussianProcess, inverse: Features) -> tuple[Derivatives, Derivatives]:
    """The derivatives by each parameter's sharpness, and by the entries of the directions."""
    hyperparameters, owners = model.hyperparameters, model.encoding.position_owners
    weights = model.weights.astype(np.float32)[:, None]
    decay = np.float32(hyperparameters.joint) * model.decay
    decay[model.same_block] *= (
        1
        + hyperparameters.interaction_variance
        / hyperparameters.joint
        / model.data.precisions[model.same_block[0]]
    )
    misfit = (weights * weights.T - inverse) * decay
    pulls = misfit @ model.stretched - misfit.sum(axis=1)[:, None] * model.stretched
    smoothed = decay @ weights

    def effect(axis: Features, shift: Features) -> Features:
        """Of adding a little of `shift` to the coordinate `axis`."""
        crossed = axis * (decay @ (weights * shift)) + shift * (decay @ (weights * axis))
        result: Features = crossed - axis * shift * smoothed - decay @ (weights * axis * shift)
        return result

    axes, count = model.stretched[:, : len(owners)], len(hyperparameters.inverse_squared_lengths)
    slopes = np.bincount(owners, np.einsum("ij,ij->j", pulls[:, : len(owners)], axes / 2), count)
    tilted = model.positions[:, hyperparameters.tilted]
    effects = [effect(model.stretched[:, [len(owners) + place]], tilted) for place in range(DIRECTIONS)]
    return (
        (_by_owner(effect(axes, axes * np.float32(0.5)), owners, count), slopes),
        (np.hstack(effects), (pulls[:, len(owners) :].T @ tilted).ravel()),
    )
