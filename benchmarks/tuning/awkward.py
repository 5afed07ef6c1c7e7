"""Simulated targets that are not sums of curves. Each is drawn anew from a seed.

Every score is a regret: 0 at the optimum, and 1 for the median random configuration.
"""

import math
import random

import numpy as np
from simulation import Target

from slsrace.spaces import Categorical, Integer, Real, Space

LONGEST_RUN = 300.0


def valleys(seed):
    """Five methods share five numbers. Each has its own rotated valley, and the deepest is the narrowest."""
    rng = np.random.default_rng([1, seed])
    methods, names = list(rng.permutation(list("abcde")).tolist()), _names(5)
    centres = rng.uniform(0.15, 0.85, 5) + rng.normal(0, 0.15, (5, 5))
    axes = [np.linalg.qr(rng.normal(size=(5, 5)))[0] * [4, 2.5, 1.5, 1, 0.5] for _ in methods]
    space = Space(Categorical("method", sorted(methods)), *(Real(name, 0, 1) for name in names))

    def loss(config):
        place = methods.index(config["method"])
        offset = (_vector(config, names) - centres[place].clip(0.05, 0.95)) @ axes[place]
        floor, square = 0.12 * place, offset @ offset * (1.5 - 0.25 * place)
        return floor + (1 - floor) * square / (0.5 + square)

    return _target(space, loss, lambda regret, level, luck: math.exp(4 * level * regret + luck.gauss(0, 0.4)))


def cliffs(seed):
    """The worst of ten numbers sets the cost, which is negative and heavy-tailed. Many settings crash."""
    rng = np.random.default_rng([2, seed])
    names, best, weights = _names(10), rng.uniform(0.2, 0.8, 10), rng.permutation(0.75 ** np.arange(10))
    space = Space(
        Categorical("mode", ["plain", "broken", "careful"]),
        *(Real(name, 0, 1) for name in names),
        forbidden=[f"x2 + x3 > {best[2] + best[3] + 0.2:.2f}"],
    )

    def loss(config):
        gaps = _vector(config, names) - best
        if config["mode"] == "broken" or gaps[0] + gaps[1] > 0.25:
            return math.inf
        return float(np.abs(gaps * weights).max()) + 0.05 * (config["mode"] == "plain")

    def cost(regret, level, luck):
        return 100**level * (regret - 5 + 0.05 * luck.gauss(0, 1) / math.sqrt(luck.expovariate(1)))

    return _target(space, loss, cost)


def bumps(seed):
    """Six basins of different depths in five dimensions, beside seven parameters that do nothing."""
    rng = np.random.default_rng([3, seed])
    names, centres, widths = _names(5), rng.uniform(0.1, 0.9, (6, 5)), rng.uniform(0.2, 0.5, (6, 5))
    idle = [Integer(f"idle{place}", 1, 100, log=True) for place in range(4)]
    idle += [Categorical(f"switch{place}", ["a", "b", "c"]) for place in range(3)]

    def loss(config):
        heights = np.exp(-(((_vector(config, names) - centres) / widths) ** 2).sum(axis=1))
        return 1 - float((heights * np.linspace(1, 0.5, 6)).max())

    space = Space(*(Real(name, 0, 1) for name in names), *idle)
    return _target(space, loss, lambda regret, level, luck: 10**level * (1 + regret + luck.gauss(0, 0.08)))


def assembly(seed):
    """A tree of 300 parameters with a good default. One bad part spoils the whole, as in most samples."""
    rng = np.random.default_rng([4, seed])
    parameters, harm = [], {}

    def grow(name, when, depth):
        options = list("abcdef")[: 6 - depth]
        parameters.append(Categorical(name, options, default="a", when=when))
        effects = np.r_[0.1, rng.permutation([0, *rng.exponential(0.8, len(options) - 2)])] * 0.7**depth
        harm[name] = dict(zip(options, effects, strict=True)).get
        for option in options:
            inside = f"{name} == '{option}'"
            for place in range(2):
                best, weight = rng.uniform(0.1, 0.9), rng.exponential(3) * 0.7**depth
                default = float(np.clip(best + rng.normal(0, 0.12), 0, 1))
                parameters.append(Real(f"{name}{option}{place}", 0, 1, default=default, when=inside))
                harm[parameters[-1].name] = lambda x, best=best, weight=weight: weight * (x - best) ** 2
            if depth == 0 and option < "e":
                grow(name + option, inside, depth + 1)

    for slot in "pqrst":
        grow(slot, None, 0)
    parameters += [Real(f"idle{place}", 0, 1, default=0.5) for place in range(300 - len(parameters))]

    def loss(config):
        return sum(harm[name](value) for name, value in config.items() if name in harm)

    def cost(regret, level, luck):
        return round(50 * level * math.exp(5 * min(regret, 0.8) + luck.gauss(0, 0.15)))

    return _target(Space(*parameters), loss, cost)


def solver(seed):
    """Running times, log-normal over seeds. The median configuration is 30 times slower than the best."""
    rng = np.random.default_rng([5, seed])
    names, best = _names(8), rng.uniform(0.1, 0.9, (2, 8))
    best[1, 3:] = best[0, 3:]
    weights, effects = rng.permutation(0.7 ** np.arange(8)), rng.permuted([[0, 0.04, 0.12]] * 4, axis=1)
    switches = [Categorical(f"switch{place}", [0, 1, 2]) for place in range(4)]

    def loss(config):
        gaps = np.abs(_vector(config, names) - best[config["switch0"] % 2])
        return float(
            gaps**1.5 @ weights + sum(effects[place, config[f"switch{place}"]] for place in range(4))
        )

    def seconds(regret, level, luck):
        return min(10 ** (level - 1) * 30**regret * math.exp(luck.gauss(0, 0.5)), LONGEST_RUN)

    return _target(Space(*switches, *(Real(name, 0, 1) for name in names)), loss, seconds)


TARGETS = {make.__name__: make for make in (valleys, cliffs, bumps, assembly, solver)}


def _names(count):
    return [f"x{place}" for place in range(count)]


def _vector(config, names):
    return np.array([config[name] for name in names])


def _target(space, loss, cost):
    """`cost` turns a regret, an instance's level (0.5 to 1.5) and a run's random numbers into a cost."""
    losses = np.array([loss(config) for config in space.samples(300, 0)])
    median = float(np.median(losses[np.isfinite(losses)]))

    def run(config, instance, seed):
        regret = loss(config) / median
        luck = random.Random(f"{sorted(config.items())} {instance} {seed}")
        return cost(regret, random.Random(instance).uniform(0.5, 1.5), luck) if regret < math.inf else None

    return Target(space, run, lambda config: loss(config) / median)
