"""A birth-death chain whose rates follow a drive."""

import math
from typing import NamedTuple

import numpy as np

from snapspring.chain.compile import inline
from snapspring.model.checks import Array


class DrivenChain(NamedTuple):
    """Rates ``up * exp(up_slope * drive)`` and ``down * exp(down_slope * drive)``.

    The corners cut time into pieces on which the drive is monotone. Pieces are numbered on
    through the cycles of a periodic drive; otherwise the last one is constant and never ends.
    """

    up: Array
    down: Array
    up_slope: float
    down_slope: float
    corners: Array  # times, from 0
    drives: Array  # at the corners
    period: float  # 0 if there is none
    amplitude: float  # of a sine about drives[0]; 0 if straight lines join the corners

    @classmethod
    def constant(cls, up: Array, down: Array) -> "DrivenChain":
        """A chain with fixed rates."""
        return cls(up, down, 0.0, 0.0, np.zeros(1), np.zeros(1), 0.0, 0.0)

    @property
    def is_constant(self) -> bool:
        """Whether the rates never change."""
        return self.corners.size == 1

    @property
    def held_from(self) -> float:
        """The time after which the rates no longer change."""
        return math.inf if self.period else float(self.corners[-1])

    def final(self) -> "DrivenChain":
        """The chain with fixed rates that this one becomes after its last corner."""
        drive = float(self.drives[-1])
        rise, fall = math.exp(self.up_slope * drive), math.exp(self.down_slope * drive)
        return DrivenChain.constant(self.up * rise, self.down * fall)

    def piece_at(self, time: float) -> int:
        """The number of the piece that holds a time."""
        cycles, phase = divmod(time, self.period) if self.period else (0, time)
        corner = int(self.corners.searchsorted(phase, side="right")) - 1
        return int(min(cycles, 2.0**60)) * (self.corners.size - 1) + corner

    def piece_start(self, number: int) -> float:
        """The time at which a piece starts."""
        cycles, corner = divmod(number, self.corners.size - 1) if self.period else (0, number)
        return cycles * self.period + float(self.corners[corner])


class Piece(NamedTuple):
    """One monotone stretch of the drive."""

    start: float
    length: float
    drive: float  # at the start; for a sine, its mean
    slope: float  # of the drive; for a sine, the steepest
    amplitude: float
    phase: float  # of a sine at the start


@inline
def piece(chain: DrivenChain, number: int) -> Piece:
    """Look a piece up by its number."""
    last = chain.corners.size - 1
    cycle, i = 0, number
    if chain.period > 0:
        cycle, i = number // last, number % last
    elif number >= last:
        return Piece(chain.corners[last], math.inf, chain.drives[last], 0.0, 0.0, 0.0)
    start = cycle * chain.period + chain.corners[i]
    length = chain.corners[i + 1] - chain.corners[i]
    if chain.amplitude > 0:
        frequency = 2 * math.pi / chain.period
        slope, phase = chain.amplitude * frequency, chain.corners[i] * frequency
        return Piece(start, length, chain.drives[0], slope, chain.amplitude, phase)
    slope = (chain.drives[i + 1] - chain.drives[i]) / length
    return Piece(start, length, chain.drives[i], slope, 0.0, 0.0)


@inline
def drive_at(now: Piece, offset: float) -> float:
    """The drive at a time after the piece's start."""
    if now.amplitude > 0:
        return now.drive + now.amplitude * math.sin(now.phase + now.slope / now.amplitude * offset)
    return now.drive + now.slope * offset
