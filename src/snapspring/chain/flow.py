"""The flow that a chain follows without its noise: dx/dt = (1 - x) up(x) - x down(x).

The chain's two ``up`` and two ``down`` rates are those of one member at x = 0 and at x = 1, and
their logarithms are linear in x. Steps are implicit Euler, extrapolated to zero step size.
"""

import math

import numpy as np

from snapspring.chain import progress
from snapspring.chain.compile import inline, kernel
from snapspring.chain.driven import DrivenChain, Piece, drive_at, piece
from snapspring.chain.extrapolation import ERROR_WEIGHTS, WEIGHTS, next_wanted
from snapspring.model import limits
from snapspring.model.checks import Array

_ORDER = 6
_TOLERANCE = 1e-11
_LONGEST_MOVE = 0.05  # in one step, so that none hops over an unstable point
_BURST = 50_000  # steps between returns to Python, where Ctrl-C is noticed
_STEP_SECONDS = 2e-6

Logs = tuple[float, float, float, float]  # ln up at x = 0 and its slope in x, then ln down


@inline
def _implicit(
    chain: DrivenChain, logs: Logs, drive: float, x: float, step: float
) -> tuple[float, float]:
    """One implicit Euler step by Newton's method, or NaN if it is too long to be trusted.

    Also returns how far rounding in the rates blurs it, which is far where a well is vanishing.
    """
    new = x
    for _ in range(12):
        log_up = logs[0] + logs[1] * new + chain.up_slope * drive
        log_down = logs[2] + logs[3] * new + chain.down_slope * drive
        up, down = math.exp(log_up), math.exp(log_down)
        gain, loss = (1 - new) * up, new * down
        growth = gain * logs[1] - up - loss * logs[3] - down
        noise = 1e-15 * (1 + abs(logs[0]) + abs(logs[2]) + abs(log_down)) * loss
        # Rounding alone must not push x off an unstable point.
        if new == x and abs(gain - loss) <= noise:
            return x, 0.0
        # A long implicit step would wrongly damp the departure from one.
        if step * growth > 0.25:
            break
        change = (x - new + step * (gain - loss)) / (1 - step * growth)
        blur = step * noise / (1 - step * growth)
        new = min(max(new + change, 0.0), 1.0)
        if abs(change) < 1e-14 + blur:
            return new, blur
    return math.nan, 0.0


@inline
def _attempt(
    chain: DrivenChain, logs: Logs, now: Piece, offset: float, x: float, step: float
) -> tuple[float, float]:
    """The move in one step, and its error as a multiple of what is allowed."""
    move = error = noise = 0.0
    for count in range(1, _ORDER + 1):
        new = x
        for substep in range(1, count + 1):
            drive = drive_at(now, offset + step * substep / count)
            new, blur = _implicit(chain, logs, drive, new, step / count)
            if not abs(new - x) < _LONGEST_MOVE:
                return 0.0, math.inf
            noise += 10 * blur
        move += WEIGHTS[_ORDER, count - 1] * (new - x)
        error += ERROR_WEIGHTS[_ORDER, count - 1] * (new - x)
    # Extrapolating a move that is mostly rounding could turn it round.
    return move if abs(new - x) > 10 * noise else new - x, abs(error) / (_TOLERANCE + noise)


@kernel
def _advance(
    chain: DrivenChain,
    logs: Logs,
    times: Array,
    out: Array,
    cursor: tuple[int, int, float, float, float],
) -> tuple[int, int, float, float, float]:
    sample, number, offset, x, wanted = cursor
    now = piece(chain, number)
    steepest = max(abs(chain.up_slope), abs(chain.down_slope))
    for _ in range(_BURST):
        target = times[sample] - now.start
        if offset >= target:
            out[sample] = x
            sample += 1
            if sample == times.size:
                break
        elif offset >= now.length:
            number, offset = number + 1, 0.0
            now = piece(chain, number)
        else:
            # An implicit step sees no rate before its first substep, so rates may change little.
            end = min(target, now.length)
            step = min(wanted, end - offset, 1 / abs(steepest * now.slope))
            move, error = _attempt(chain, logs, now, offset, x, step)
            # A switch can be faster than the resolution of time. Then time goes on without x up to
            # that instant, and x goes on without time.
            if error <= 1 or step < 1e-14 * offset < 200 * step:
                offset = end if step == end - offset else offset + step
            if error <= 1:
                x = min(max(x + move, 0.0), 1.0)
            wanted = next_wanted(wanted, step, _ORDER, error)
    return sample, number, offset, x, wanted


def flow(chain: DrivenChain, start: float, times: Array, *, insist: bool) -> Array:
    """x at the times."""
    pieces = chain.piece_at(float(times[-1]))
    limits.require_time(
        f"the mean field, over {pieces:.3g} turns of the load,",
        pieces * (20 if chain.period else 1) * _STEP_SECONDS,
        "Ask for fewer cycles",
        insist=insist,
    )
    (up, up_end), (down, down_end) = np.log(chain.up).tolist(), np.log(chain.down).tolist()
    logs = (up, up_end - up, down, down_end - down)
    out, cursor = np.empty(times.size), (0, 0, 0.0, start, math.inf)
    while cursor[0] < times.size:
        cursor = _advance(chain, logs, times, out, cursor)
        progress.report("mean field", cursor[0] / times.size)
    return out
