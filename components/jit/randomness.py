"""Random numbers for compiled code."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from slsrace.components.jit.jit import Array, compiled, inline, signed, unsigned
from slsrace.components.jit.lanes import lowest_bit

# Knuth's 64-bit linear congruential generator. Only its upper half is random enough to use.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOG_2 = math.log(2)


@compiled
class RandomStream(NamedTuple):
    """A seeded stream whose methods are for compiled code."""

    state: Array

    def bits(self) -> int:
        """32 random bits."""
        self.state[0] = self.state[0] * _MULTIPLIER + _INCREMENT
        return signed(self.state[0] >> unsigned(32))

    def below(self, count: int) -> int:
        """A whole number from 0 to `count` - 1."""
        return signed(unsigned(self.bits() * count) >> unsigned(32))

    def uniform(self) -> float:
        """A number strictly between 0 and 1."""
        return (self.bits() + 0.5) * 2.0**-32

    def accepts(self, worsening: float, temperature: float) -> bool:
        """True with probability exp(-worsening / temperature), and always if `worsening` is not positive."""
        # An exponential variate is a geometric number of halvings plus a remainder below log 2. The first
        # part is nearly free, and settles almost every case without a logarithm.
        halvings: int = lowest_bit(self.bits() | 1 << 32)
        if worsening > temperature * _LOG_2 * (halvings + 1):
            return False
        if worsening <= temperature * _LOG_2 * halvings:
            return True
        return worsening <= temperature * (_LOG_2 * halvings - math.log(1 - 0.5 * self.uniform()))


def random_stream(rng: np.random.Generator) -> RandomStream:
    """A stream seeded from `rng`."""
    return RandomStream(rng.integers(2**64, size=1, dtype=np.uint64))


@inline
def scramble(value: int) -> int:
    """A hash of a number: the finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    bits = unsigned(value)
    bits = (bits ^ bits >> unsigned(30)) * unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> unsigned(27)) * unsigned(0x94D049BB133111EB)
    return signed(bits ^ bits >> unsigned(31))
