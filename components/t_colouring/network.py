"""A set T-colouring instance in the form that compiled code reads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled, kernel
from slsrace.instances.t_colouring import Instance


@compiled
class Separations(NamedTuple):
    """A variable is one of the colours that a vertex demands: a vertex of the split graph."""

    starts: Array
    ends: Array  # of each vertex's edges. The first is a loop, for its own separation
    gaps: Array  # of those edges; 0 for the loop of a vertex that has one colour
    firsts: Array  # each vertex's first variable
    owners: Array  # each variable's vertex


def separations_of(instance: Instance) -> Separations:
    vertices = np.arange(instance.vertices)
    tails, heads = np.concatenate([np.c_[vertices, vertices], instance.edges, instance.edges[:, ::-1]]).T
    gaps = np.r_[
        instance.own_separations * (instance.demands > 1), instance.separations, instance.separations
    ]
    order = np.argsort(tails, kind="stable")
    return Separations(
        np.r_[0, np.cumsum(np.bincount(tails))].astype(np.uint64),
        heads[order].astype(np.uint32),
        gaps[order].astype(np.int32),
        np.r_[0, np.cumsum(instance.demands)].astype(np.uint32),
        np.repeat(vertices, instance.demands).astype(np.uint32),
    )


def summed(network: Separations, terms: Array) -> Array:
    """For each vertex, the sum of its edges' terms."""
    return np.add.reduceat(terms.astype(np.int64), network.starts[:-1].astype(np.int64))


def demands_of(network: Separations) -> Array:
    return np.diff(network.firsts).astype(np.int64)


@kernel
def count_conflicts(network: Separations, colours: Array) -> int:
    count = 0
    for variable, vertex in enumerate(network.owners):
        for edge in range(network.starts[vertex], network.starts[vertex + 1]):
            other = network.ends[edge]
            for rival in range(network.firsts[other], min(network.firsts[other + 1], variable)):
                count += abs(colours[variable] - colours[rival]) < network.gaps[edge]
    return count
