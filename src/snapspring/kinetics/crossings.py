"""When the mean folded fraction passes 1/2, found whatever the sampling of the output."""

from collections.abc import Callable

import numpy as np

from snapspring.model.checks import Array
from snapspring.model.protocols import Waveform

MOST = 100
# A fraction this near 1/2 is on neither side, or rounding would cross back and forth.
_UNDECIDED = 1e-5
_PER_PERIOD = 40
_ROUNDS = 28


def crossings(
    solve: Callable[[Array], Array], wave: Waveform, times: Array, folded: Array, parts: int = 128
) -> tuple[Array, Array]:
    """The times of the first ``MOST`` crossings, and for each +1 if folding or -1 if unfolding.

    Args:
        solve: Gives the mean folded fraction at any times.
        wave: The load, which decides how finely to search.
        times: Samples already computed, which are reused if they are fine enough.
        folded: The fraction at those samples.
        parts: Into how many each solve cuts a bracket: many if it must start from time 0.
    """
    grid = _search_grid(wave, float(times[-1]))
    if times.size < grid.size or np.diff(times).max() > 1.01 * np.diff(grid).max():
        # Samples within the grid still count: a logarithmic run sees early crossings.
        early = times <= grid[-1]
        times, folded = merged((grid, solve(grid)), (times[early], folded[early]))
    decided = np.flatnonzero(np.abs(folded - 0.5) > _UNDECIDED)
    changes = np.flatnonzero(np.diff(np.sign(folded[decided] - 0.5)))[:MOST]
    ends = np.stack((decided[changes], decided[changes + 1]), axis=1)
    brackets, offsets = times[ends], folded[ends] - 0.5
    direction = np.sign(offsets[:, 1])
    for _ in range(_ROUNDS):
        # Across so small a change the curve is straight to about a part in a million.
        steep = np.ptp(offsets, axis=1) > 5e-3
        if not (steep | (np.ptp(brackets, axis=1) > 2e-3 * brackets[:, 1])).any():
            break
        brackets, offsets = _narrow(solve, brackets, offsets, direction, parts)
    share = offsets[:, 0] / (offsets[:, 0] - offsets[:, 1])
    return brackets[:, 0] + share * np.ptp(brackets, axis=1), direction


def merged(*samples: tuple[Array, Array]) -> tuple[Array, Array]:
    """Several pairs of times and values as one, in order of time."""
    times, values = np.concatenate(samples, axis=1)
    times, first = np.unique(times, return_index=True)
    return times, values[first]


def _search_grid(wave: Waveform, duration: float) -> Array:
    if wave.period:
        periods = min(duration / wave.period, MOST)
        points = max(200, round(periods * _PER_PERIOD))
        return np.linspace(0, min(duration, MOST * wave.period), points + 1)
    return np.union1d(np.linspace(0, duration, 201), wave.times[wave.times < duration])


def _narrow(
    solve: Callable[[Array], Array], brackets: Array, offsets: Array, direction: Array, parts: int
) -> tuple[Array, Array]:
    """Subdivide every bracket in one solve, and keep the part of each that holds the crossing."""
    fine = np.linspace(brackets[:, 0], brackets[:, 1], parts + 1, axis=1)
    distinct = np.unique(fine)
    values = solve(distinct)[np.searchsorted(distinct, fine)] - 0.5
    # Keep the ends already known, so that the solver's error cannot lose the change of sign.
    values[:, [0, -1]] = offsets
    after = np.argmax(values * direction[:, None] > 0, axis=1)
    ends = np.stack((after - 1, after), axis=1)
    return np.take_along_axis(fine, ends, 1), np.take_along_axis(values, ends, 1)
