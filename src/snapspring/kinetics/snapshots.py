"""The distribution in bins, for runs in which keeping every state would not fit in memory."""

import math

import numpy as np

from snapspring.chain import progress
from snapspring.chain.master import Integration
from snapspring.kinetics.driving import driven_chain
from snapspring.kinetics.start import Start, start_distribution
from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.protocols import Waveform

_BINS = 125
_HELD = 5_000_000  # probabilities in memory at a time


def binned(probability: Array) -> tuple[Array, Array]:
    """Sum equal runs of states into at most 126 bins. Returns their fractions and probabilities."""
    n = probability.shape[1] - 1
    firsts = np.arange(0, n + 1, math.ceil(n / _BINS))
    lasts = np.append(firsts[1:] - 1, n)
    return (firsts + lasts) / (2 * n), np.add.reduceat(probability, firsts, axis=1)


def snapshots(
    bundle: Bundle, wave: Waveform, times: Array, start: Start, tolerance: float
) -> tuple[Array, Array]:
    """``binned`` of the master equation's distribution, solved a few samples at a time."""
    chain = driven_chain(bundle, wave, float(times[-1]))
    p, since, rows = start_distribution(bundle, wave.before, start), 0.0, []
    batch = max(_HELD // p.size, 1)
    for first in range(0, times.size, batch):
        at = times[first : first + batch]
        run = Integration(chain, p, at, tolerance, since=since, distribution=True)
        while not run.finished:
            run.advance()
            progress.report("distribution", (first + run.done * at.size) / times.size)
        p, since = run.p, float(at[-1])
        centres, values = binned(run.distribution)
        rows.append(values)
    return centres, np.concatenate(rows)
