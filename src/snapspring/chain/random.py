"""Random numbers that compile into the loop that uses them.

The generator is Blackman and Vigna's xoshiro256++, and exponentials come from Marsaglia and
Tsang's ziggurat. A generator is four words, passed in and out so that it stays in registers.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from snapspring.chain.compile import inline, kernel
from snapspring.model.checks import Array

Word = Any
Words = NDArray[np.uint64]
Generator = tuple[Word, Word, Word, Word]

_LAYERS = 256
_TAIL = 7.69711747013104972  # where the base layer ends, for layers of equal area


def _edges() -> Array:
    area = (_TAIL + 1) * math.exp(-_TAIL)
    edges = [_TAIL + 1, _TAIL]
    while len(edges) < _LAYERS:
        edges.append(-math.log(math.exp(-edges[-1]) + area / edges[-1]))
    return np.array([*edges, 0.0])


_EDGES = _edges()
_HEIGHTS = np.exp(-_EDGES)


@inline
def _rotate(word: Word, bits: int) -> Word:
    return (word << np.uint64(bits)) | (word >> np.uint64(64 - bits))


@inline
def generator(seeds: Words, row: int) -> Generator:
    """The generator that starts from a row of seeds."""
    return seeds[row, 0], seeds[row, 1], seeds[row, 2], seeds[row, 3]


@inline
def draw(state: Generator) -> tuple[Word, Generator]:
    """64 random bits."""
    a, b, c, d = state
    c, d = c ^ a, d ^ b
    result = _rotate(a + state[3], 23) + a
    return result, (a ^ d, b ^ c, c ^ (b << np.uint64(17)), _rotate(d, 45))


@inline
def fraction(word: Word) -> float:
    """A word's top 53 bits as a number in [0, 1). Its low 11 bits are free for another use."""
    return float(np.int64(word >> np.uint64(11))) * 2.0**-53


@inline
def exponential(state: Generator) -> tuple[float, Generator]:
    """An exponential variate of mean 1."""
    while True:
        word, state = draw(state)
        layer = word & np.uint64(_LAYERS - 1)
        above = layer + np.uint64(1)
        x = fraction(word) * _EDGES[layer]
        if x < _EDGES[above]:
            return x, state
        word, state = draw(state)
        if layer == 0:
            return _TAIL - math.log1p(-fraction(word)), state
        if _HEIGHTS[layer] + fraction(word) * (_HEIGHTS[above] - _HEIGHTS[layer]) < math.exp(-x):
            return x, state


@kernel
def fill_uniform(seeds: Words, out: Array) -> None:
    """Fill each row with numbers in [0, 1) from that row's own generator."""
    for row in range(out.shape[0]):
        state = generator(seeds, row)
        for column in range(out.shape[1]):
            word, state = draw(state)
            out[row, column] = fraction(word)
