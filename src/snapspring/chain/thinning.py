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
from snapspring.chain.random import BATCH, Batch, Words, refill, seed
from snapspring.chain.seeds import States
from snapspring.chain.threads import Team
from snapspring.model.checks import Array

WIDEST_CELL = 0.5  # in ln(rate)
_CANDIDATES = 4096  # in one cell: by then the state may call for a narrower one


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
    width: float  # ln of the upper bounds over the lower ones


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
        steepest * abs(last - first),
    )


@inline
def _jump(
    chain: DrivenChain,
    odds: States,
    rise: float,
    fall: float,
    numbers: Array,
    first: int,
    count: int,
    state: int,
    clock: float,
    pause: float,
) -> tuple[int, int, float, float]:
    """Make jumps at fixed rates, stopping short of the first that would come after the pause.

    Returns how many were made, the state, the time, and the time of the last one considered.
    """
    up, down, balance, one = chain.up, chain.down, fall / rise, np.uint64(1)
    k, i, later = np.uint64(state), np.uint64(first), clock
    while i < np.uint64(first + count):
        later = clock + numbers[i] / (up[k] * rise + down[k] * fall)
        if not later < pause:
            break
        # Positive floats order as their bits do. Comparing odds that way leaves only a look-up
        # and an integer comparison between one state and the next.
        rises = np.float64(balance * numbers[i + np.uint64(BATCH)]).view(np.int64) < odds[k]
        k, i, clock = k - one + (np.uint64(rises) << one), i + one, later
    return int(np.int64(i)) - first, int(np.int64(k)), clock, later


@inline
def _rejection(chain: DrivenChain, cell: Cell, drive: float, rises: bool) -> float:
    """The chance that a candidate above the lower bound is also above the true rate."""
    shortfall = chain.down_slope * drive - cell.log_fall
    if rises:
        shortfall = chain.up_slope * drive - cell.log_rise
    return math.expm1(shortfall) / math.expm1(-cell.width)


@kernel
def _simulate(
    chain: DrivenChain,
    odds: States,
    times: Array,
    seeds: Words,
    starts: States,
    paths: States,
    batch: Batch,
    log: Log,
    stop: Array,
    done: Array,
) -> int:
    """Fill the paths. Returns the number of jumps."""
    numbers, jumps = batch.numbers, 0
    for row in range(starts.size):
        seed(batch, seeds[row, 0], seeds[row, 1], seeds[row, 2])
        k, used, sample = starts[row], BATCH, 0
        number, offset, now = 0, 0.0, piece(chain, 0)
        rise = math.exp(chain.up_slope * now.drive)
        fall = math.exp(chain.down_slope * now.drive)
        while sample < times.size:
            if stop[0]:
                return jumps
            done[0] = row + (now.start + offset) / times[-1]
            cell = _cell(chain, now, offset, chain.up[k] * rise + chain.down[k] * fall)
            rise, fall = math.exp(cell.log_rise), math.exp(cell.log_fall)
            # Each candidate is below the lower bound with probability exp(-width), so the run of
            # such is geometric. The cell ends with the first that is not.
            left, run, doubt, clock = -1, 0.0, 0.0, 0.0
            while left != 0:
                if used == BATCH:
                    refill(batch)
                    used = 0
                if left < 0:
                    run, doubt = numbers[used] / cell.width, 1 / (1 + numbers[BATCH + used])
                    left, used = int(min(run + 1, _CANDIDATES)), used + 1
                    continue
                count = 1 if log.times.size else min(BATCH - used, max(left - 1, 1))
                pause, before = min(cell.length, times[sample] - now.start - offset), k
                made, k, clock, later = _jump(
                    chain, odds, rise, fall, numbers, used, count, k, clock, pause
                )
                used, left = used + made, left - made
                if made < count:
                    later = min(later, cell.length)
                    while sample < times.size and times[sample] - now.start - offset <= later:
                        paths[row, sample] = k
                        sample += 1
                    if sample == times.size or later == cell.length:
                        clock, used, left = later, used + 1, 0
                elif left == 0 and run < _CANDIDATES:
                    drive = drive_at(now, offset + clock)
                    if doubt < _rejection(chain, cell, drive, k > before):
                        made, k = 0, before
                if made and jumps < log.times.size:
                    log.times[jumps], log.states[jumps] = now.start + offset + clock, k
                jumps += made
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
        jumps = _simulate(chain, odds, times, *own, Batch.empty(), log, team.stop, done[index])
        done[index, 0] = rows.stop - rows.start
        return jumps

    return paths, sum(team.map(work, range(len(blocks)), lambda: done.sum() / starts.size))
