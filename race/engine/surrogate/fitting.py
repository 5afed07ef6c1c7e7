"""Fitting the hyperparameters θ, by Newton's method with the average information (Gilmour et al., 1995).

With K_i = ∂K/∂θ_i and the weights α = K⁻¹ y, the log-likelihood has

    the gradient     ½ (αᵀ K_i α - tr(K⁻¹ K_i)),
    the information  ½ (K_i α)ᵀ K⁻¹ (K_j α).

The vectors K_i α are called effects below. `gaussian_process` has the rest of the notation.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from slsrace.race.engine.history.memory import Memory
from slsrace.race.engine.surrogate.features import FeatureMap, Floats, dense
from slsrace.race.engine.surrogate.gaussian_process import GaussianProcess
from slsrace.race.engine.surrogate.hyperparameters import Hyperparameters
from slsrace.race.engine.surrogate.training_data import TrainingData

_DIFFERENCE = 1e-5


class Derivatives(NamedTuple):
    effects: NDArray[Any]  # n × hyperparameters
    gradient: NDArray[Any]


def fitted_model(
    feature_map: FeatureMap, data: TrainingData, earlier: Memory, memory: Memory
) -> GaussianProcess:
    """The model after one step from the `earlier` stage's hyperparameters. The new ones go into `memory`."""
    stored = Hyperparameters.from_json(feature_map, earlier.hyperparameters)
    model = GaussianProcess(data, stored or Hyperparameters(feature_map))
    for _ in range(0 if stored else feature_map.settings.first_newton_steps):
        model = GaussianProcess(data, newton_step(model))
    model = model.refitted(newton_step(model))
    memory.hyperparameters = model.hyperparameters.to_json()
    return model


def newton_step(model: GaussianProcess) -> Hyperparameters:
    """One damped step towards the most probable hyperparameters."""
    hyperparameters, settings = model.hyperparameters, model.settings
    inverse = model.inverse()
    effects, gradient = derivatives(model, inverse)
    precisions = hyperparameters.prior_spreads**-2
    gradient = gradient - (hyperparameters.vector - hyperparameters.prior_means) * precisions
    damping = 2 * precisions
    step = gradient / damping
    seen = effects.any(axis=0)  # the runs say nothing of a parameter that has never been active
    effects = effects[:, seen]
    information = 0.5 * (effects.T @ (inverse @ effects))
    np.fill_diagonal(information, 1.1 * np.abs(information.diagonal()) + damping[seen])
    step[seen] = np.linalg.solve(information, gradient[seen].astype(np.float32))
    longest = settings.longest_newton_step * hyperparameters.prior_spreads
    step = longest * np.tanh(settings.newton_share * step / longest)
    return Hyperparameters(hyperparameters.feature_map, hyperparameters.vector + step)


def derivatives(model: GaussianProcess, inverse: Floats) -> Derivatives:
    """By every hyperparameter, in the order of their vector."""
    by_lengths, by_directions = _by_metric(model, inverse)
    parts = [_by_curves(model, inverse), by_lengths, _by_variances(model, inverse), *by_directions]
    parts += [_by_contexts(model, inverse)] if model.data.contexts else []
    effects = np.hstack([part.effects for part in parts], dtype=np.float32)
    return Derivatives(effects, np.concatenate([part.gradient for part in parts]))


def _summed_by_owner(effects: Floats, gradient: Floats, owners: NDArray[np.intp]) -> Derivatives:
    """From the derivatives by each column, those by the parameters that own the columns."""
    sums = sparse.csr_array((np.ones(len(owners), np.float32), (np.arange(len(owners)), owners)))
    return Derivatives(effects @ sums, np.bincount(owners, gradient))


def _by_curves(model: GaussianProcess, inverse: Floats) -> Derivatives:
    """For a column φ with variance v, K_i = v φ φᵀ."""
    curves, variances = model.features.curves, model.hyperparameters.curve_variances
    columns = dense(curves)
    if model.likeness is None:
        effects = columns * (curves.T @ model.weights)
    else:
        effects = columns * (model.likeness @ (columns * model.weights[:, None]))
    traces = np.einsum("ji,ij->j", curves.T @ _in_context(model, inverse), columns)
    gradient = 0.5 * (model.weights @ effects - traces) * variances
    return _summed_by_owner(effects * variances, gradient, model.hyperparameters.feature_map.curve_owners)


def _in_context(model: GaussianProcess, matrix: Floats) -> Floats:
    """Each term of the covariance of f is multiplied by the likeness of the rows' contexts."""
    return matrix if model.likeness is None else matrix * model.likeness


def _by_contexts(model: GaussianProcess, inverse: Floats) -> Derivatives:
    """K_i is the covariance of f times the change in the likeness, which is found by a finite difference."""
    contexts, groups, vector = model.data.contexts, model.data.groups, model.hyperparameters.contexts
    assert contexts
    starts = np.searchsorted(groups, np.arange(groups[-1] + 1))
    by_group = np.add.reduceat(model.prior * model.weights, starts, axis=1)
    traced = np.add.reduceat(np.add.reduceat(model.prior * inverse, starts, axis=1), starts, axis=0)
    likeness = contexts.likeness(vector)
    effects, traces = [], []
    for step in _DIFFERENCE * np.eye(len(vector)):
        change = (contexts.likeness(vector + step) - likeness) / _DIFFERENCE
        effects.append((change[groups] * by_group).sum(axis=1))
        traces.append((change * traced).sum())
    return Derivatives(np.transpose(effects), 0.5 * (np.array(effects) @ model.weights - traces))


def _by_variances(model: GaussianProcess, inverse: Floats) -> Derivatives:
    """By the logarithm of a term's variance, K_i is that term's covariance."""
    hyperparameters, weights = model.hyperparameters, model.weights
    correlation = _in_context(model, model.correlation)
    effects = [hyperparameters.signal * (correlation @ weights)]
    traces = [hyperparameters.signal * float(np.einsum("ij,ij->i", inverse, correlation).sum(dtype=float))]
    every = np.arange(len(weights))
    for (rows, columns), values in (
        (model.same_block, model.interactions),
        (model.same_candidate, hyperparameters.candidate),
        ((every, every), model.noises),
    ):
        effects.append(np.bincount(rows, values * weights[columns]))
        traces.append((inverse[rows, columns] * values).sum())
    return Derivatives(np.transpose(effects), 0.5 * (np.array(effects) @ weights - traces))


def _by_metric(model: GaussianProcess, inverse: Floats) -> tuple[Derivatives, list[Derivatives]]:
    """The derivatives by the inverse squared length-scales, and by the weights of each direction.

    If θ_i adds a little of the column s to a coordinate a of the distance, then K_i = -D ∘ Δa ∘ Δs.
    Here Δ takes the differences between all rows, and D is exp(-r) times the variance that multiplies ρ.
    A length-scale has a = width · p and s = a / 2. A direction has a = its projection, and s = p.
    """
    hyperparameters, weights = model.hyperparameters, model.weights
    decay = np.float32(hyperparameters.signal) * _in_context(model, model.decay)
    interactions = hyperparameters.interaction / model.data.repeats[model.same_block[0]]
    decay[model.same_block] += interactions * model.decay[model.same_block]
    weighted = decay * weights
    weighted_sums = weighted.sum(axis=1, keepdims=True)
    misfit = (np.outer(weights, weights) - inverse) * decay

    table = model.features.positions
    positions = dense(table)
    smoothed = weighted @ table
    pulls = misfit @ table - misfit.sum(axis=1, keepdims=True) * positions

    halves = hyperparameters.widths**2 / 2
    effects = positions * (2 * smoothed - positions * weighted_sums) - weighted @ (table * table)
    gradient = np.einsum("ij,ij->j", pulls, positions)
    by_lengths = _summed_by_owner(
        effects * halves, gradient * halves, hyperparameters.feature_map.position_owners
    )

    tilted = hyperparameters.tilted
    shifts = positions[:, tilted]
    by_directions = []
    for projection in (table @ hyperparameters.directions).T[:, :, None]:
        effects = projection * smoothed[:, tilted] + shifts * (
            weighted @ projection - projection * weighted_sums
        )
        effects -= weighted @ (projection * shifts)
        by_directions.append(Derivatives(effects, projection[:, 0] @ pulls[:, tilted]))
    return by_lengths, by_directions
