"""COLOR02's bandwidth and multicolouring files, and colourings with one line for each vertex."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from slsrace.instances.colouring.data import Integers
from slsrace.instances.colouring.dimacs import read_records
from slsrace.instances.colouring.files import counted_from_one
from slsrace.instances.colouring.lines import read_colours
from slsrace.instances.errors import InstanceError
from slsrace.instances.numbers import StrPath, write_text
from slsrace.instances.t_colouring.data import Instance


def read_instance(path: StrPath) -> Instance:
    """Read a DIMACS graph. A separation or demand that it does not state is 1."""
    records = read_records(path)
    if records.lists:
        raise InstanceError(f"{path}: t-colouring does not support lists of colours ('f' lines)")
    ends = records.edges[:, :2]
    separations = records.edges[:, 2] if records.width == 3 else np.ones(len(ends), np.int32)
    demands, own = np.ones((2, records.vertices), np.int32)
    demands[list(records.demands)] = list(records.demands.values())
    loops = ends[:, 0] == ends[:, 1]
    np.maximum.at(own, ends[loops, 0], separations[loops])
    try:
        return Instance(records.vertices, ends, separations=separations, demands=demands, own_separations=own)
    except InstanceError as error:
        raise InstanceError(f"{path}: {error}") from None


def write_instance(instance: Instance, path: StrPath) -> None:
    """Write a `p band` file, gzipped if the name ends in .gz."""
    vertices = np.arange(1, instance.vertices + 1)
    loops = np.column_stack([vertices, vertices, instance.own_separations])
    edges = np.concatenate([loops, np.column_stack([instance.edges + 1, instance.separations])])
    lines = [f"p band {instance.vertices} {len(edges)}\n"]
    lines += (f"e {first} {second} {separation}\n" for first, second, separation in edges.tolist())
    lines += (f"n {vertex} {demand}\n" for vertex, demand in enumerate(instance.demands.tolist(), 1))
    write_text(path, "".join(lines))


def read_colouring(path: StrPath, instance: Instance) -> Integers:
    """Read a line of colours for each vertex of `instance`."""
    return np.array(read_colours(path, instance.demands.tolist()), np.int32)


def write_colouring(colouring: ArrayLike, path: StrPath, instance: Instance) -> None:
    """Write a line of colours for each vertex of `instance`."""
    write_text(path, "".join(counted_from_one(colours) + "\n" for colours in instance.sets(colouring)))
