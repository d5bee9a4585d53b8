"""Exact simulation, jump by jump.

Time is cut into cells on which the drive is monotone, so the rates at a cell's ends bound those
inside. Candidate jumps come at the upper bounds, and each is kept with the ratio of its true
rate to its bound (thinning). Most fall below the lower bound too, and need no further arithmetic.
Cells never depend on the output times, so neither does the path.
"""

import math
from typing import NamedTuple

import numpy as np

from snapspring.chain.compile import inline, kernel
from snapspring.chain.driven import DrivenChain, Piece, drive_at, piece
from snapspring.chain.random import Words, draw, exponential, fraction, generator
from snapspring.chain.seeds import States
from snapspring.chain.threads import Team
from snapspring.model.checks import Array

WIDEST_CELL = 0.5  # in ln(rate)
_CANDIDATES = 4096  # in one cell: by then the state may call for a narrower one
_COARSE = 2048  # values of the 11 bits that decide whether a candidate is below the lower bound


class Log(NamedTuple):
    """Room for the time of each jump and the state after it."""

    times: Array
    states: States

    @classmethod
    def of_size(cls, size: int) -> "Log":
        """Room for this many jumps; later ones are only counted."""
        return cls(np.empty(size), np.empty(size, np.int64))


class Cell(NamedTuple):
    """A stretch of time, with bounds on the factors that the drive puts on the rates."""

    length: float
    log_rise: float
    log_fall: float
    sure: int  # a candidate whose coarse bits are below this is kept


@inline
def _cell(chain: DrivenChain, now: Piece, offset: float, total: float) -> Cell:
    """Wide cells waste candidates and narrow ones waste bounds; this balances the two."""
    length = now.length - offset
    first = last = drive_at(now, offset)
    steepest = max(abs(chain.up_slope), abs(chain.down_slope))
    change = steepest * abs(now.slope)
    if change > 0:
        width = min(WIDEST_CELL, math.sqrt(change / total))
        length = min(length, max(width / change, 1e-15 * offset))
        last = drive_at(now, offset + length)
    return Cell(
        length,
        max(chain.up_slope * first, chain.up_slope * last),
        max(chain.down_slope * first, chain.down_slope * last),
        int(_COARSE * (1 - steepest * abs(last - first))),
    )


@kernel
def _simulate(
    chain: DrivenChain,
    odds: States,
    times: Array,
    seeds: Words,
    starts: States,
    paths: States,
    log: Log,
    stop: Array,
    done: Array,
) -> int:
    """Fill the paths. Returns the number of jumps."""
    up, down, one, jumps = chain.up, chain.down, np.uint64(1), 0
    for row in range(starts.size):
        state, k = generator(seeds, row), np.uint64(starts[row])
        sample, number, offset, now = 0, 0, 0.0, piece(chain, 0)
        rise = math.exp(chain.up_slope * now.drive)
        fall = math.exp(chain.down_slope * now.drive)
        while sample < times.size:
            if stop[0]:
                return jumps
            done[0] = row + (now.start + offset) / (times[-1] + 1e-300)
            cell = _cell(chain, now, offset, up[k] * rise + down[k] * fall)
            rise, fall = math.exp(cell.log_rise), math.exp(cell.log_fall)
            balance, clock = fall / rise, 0.0
            pause = min(cell.length, times[sample] - now.start - offset)
            for _ in range(_CANDIDATES):
                wait, state = exponential(state)
                clock += wait / (up[k] * rise + down[k] * fall)
                if not clock < pause:
                    clock = clock if clock < cell.length else cell.length
                    while sample < times.size and times[sample] - now.start - offset <= clock:
                        paths[row, sample] = k
                        sample += 1
                    if sample == times.size or clock == cell.length:
                        break
                    pause = min(cell.length, times[sample] - now.start - offset)
                # Positive floats order as their bits do. Comparing odds that way leaves only a
                # look-up and an integer comparison between one state and the next.
                word, state = draw(state)
                share = fraction(word)
                rises = np.float64(balance * share / (1 - share)).view(np.int64) < odds[k]
                coarse = np.int64(word & np.uint64(_COARSE - 1))
                if coarse >= cell.sure:
                    word, state = draw(state)
                    drive = drive_at(now, offset + clock)
                    shortfall = chain.down_slope * drive - cell.log_fall
                    if rises:
                        shortfall = chain.up_slope * drive - cell.log_rise
                    if coarse + fraction(word) >= _COARSE * math.exp(shortfall):
                        continue
                k = k - one + (np.uint64(rises) << one)
                if jumps < log.times.size:
                    log.times[jumps], log.states[jumps] = now.start + offset + clock, k
                jumps += 1
            if clock >= now.length - offset:
                number, offset = number + 1, 0.0
                now = piece(chain, number)
            else:
                offset += clock
    return jumps


def by_events(
    chain: DrivenChain, times: Array, seeds: Words, starts: States, team: Team, log: Log
) -> tuple[States, int]:
    """Each trajectory's state at the times, and the number of jumps. Log one trajectory at most."""
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        odds = np.abs(chain.up / chain.down).view(np.int64)
    paths = np.empty((starts.size, times.size), np.int64)
    blocks = team.blocks(starts.size, 32)
    done = np.zeros((len(blocks), 16))  # far enough apart that no two cores share a cache line

    def work(index: int) -> int:
        rows = blocks[index]
        own = seeds[rows], starts[rows], paths[rows]
        jumps = _simulate(chain, odds, times, *own, log, team.stop, done[index])
        done[index, 0] = rows.stop - rows.start
        return jumps

    return paths, sum(team.map(work, range(len(blocks)), lambda: done.sum() / starts.size))
