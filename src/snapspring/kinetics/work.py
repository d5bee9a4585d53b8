"""The work lost in a loading that does not repeat."""

from scipy.special import logsumexp, xlogy

from snapspring.chain.panels import resolve
from snapspring.kinetics.driving import driven_chain
from snapspring.kinetics.start import Start, start_distribution
from snapspring.model.bundle import Bundle, finite_size
from snapspring.model.energy import drive, fractions
from snapspring.model.protocols import Waveform
from snapspring.statics.weights import log_weights


def irreversible_work(bundle: Bundle, wave: Waveform, start: Start) -> float:
    """The work done beyond the rise in free energy, per element, once the load has stopped.

    This is ∫ ⟨p⟩ du - (F₁ - F₀), where F₁ is the free energy of
    equilibrium at the last load and F₀ that of the starting distribution. The energy of the
    unfolded state is left out of both terms, because it cancels.
    """
    n = finite_size(bundle, "the dissipated work")
    p = fractions(n)
    initial = start_distribution(bundle, wave.before, start)
    # Taking F0 at the load just after time 0 accounts for the work of a step.
    first, last = (log_weights(bundle, float(load)) for load in wave.loads[[0, -1]])
    released = xlogy(initial, initial).sum() - initial @ first + logsumexp(last)
    work = float(released) / (bundle.beta * n)
    if wave.times.size > 1:
        chain = driven_chain(bundle, wave, float(wave.times[-1]))
        times, weights, folded = resolve(
            chain, initial, wave.times, lambda at: at @ p[:, None], "dissipated work"
        )
        work += drive(bundle, float((weights * folded[..., 0] * wave.speed(times)).sum()))
    # Rounding can take a vanishing loss below zero.
    return max(work, 0.0)
