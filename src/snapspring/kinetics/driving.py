"""From a bundle under a protocol to the chain that the engine solves."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from snapspring.chain.driven import DrivenChain
from snapspring.model import rate_law
from snapspring.model.bundle import Bundle, finite_size
from snapspring.model.checks import Array
from snapspring.model.protocols import Waveform

# ln of the largest rate, or rate times time, with room for sums below the largest float, e^709.
_LOG_RANGE = 690.0
_ENDS = np.array([0.0, 1.0])


def require_representable(bundle: Bundle, lowest: float, highest: float, duration: float) -> None:
    """Refuse loads at which a rate is beyond the floating-point range, and warn past Kramers'."""
    with np.errstate(over="ignore", invalid="ignore"):
        corners = rate_law.log_element_rates(bundle, np.array([[lowest], [highest]]), _ENDS)
    log_size = math.log(bundle.n) if math.isfinite(bundle.n) else 0.0
    fastest, slowest = float(np.max(corners)) + log_size, float(np.min(corners))
    # A time course also holds the factors by which the load changes the rates.
    swing = sum(map(abs, rate_law.load_slopes(bundle))) * (highest - lowest) / 2 if duration else 0
    loads = f"{lowest:g}" + (f" to {highest:g}" if highest > lowest else "")
    if not (fastest < _LOG_RANGE and slowest > -_LOG_RANGE and swing < _LOG_RANGE - 60):
        raise ValueError(
            f"at load {loads} (in model units) and beta = {bundle.beta:g} the rates run from "
            f"e^{slowest:.4g} to e^{fastest:.4g}, beyond the floating-point range; "
            "use a smaller beta, or loads nearer the midpoint"
        )
    if duration > 0 and math.log(duration) + max(fastest, swing) > _LOG_RANGE:
        raise ValueError(
            f"a duration of {duration:g} tau with rates up to e^{fastest:.4g} is beyond the "
            "floating-point range; use a shorter time or a smaller beta"
        )
    rate_law.warn_outside_kramers(bundle, lowest, highest)


def driven_chain(bundle: Bundle, wave: Waveform, duration: float) -> DrivenChain:
    """The chain on the number of folded elements, valid up to the duration."""
    finite_size(bundle, "following every state")
    return _driven(bundle, wave, duration, partial(rate_law.log_rates, bundle))


def driven_element(bundle: Bundle, wave: Waveform, duration: float) -> DrivenChain:
    """The rates of one element in an unfolded bundle and in a folded one."""
    return _driven(bundle, wave, duration, partial(rate_law.log_element_rates, bundle, p=_ENDS))


def _driven(
    bundle: Bundle,
    wave: Waveform,
    duration: float,
    log_rates: Callable[[float], tuple[Array, Array]],
) -> DrivenChain:
    lowest, highest = wave.span(duration)
    require_representable(bundle, lowest, highest, duration)
    # Measured from the middle of its range, the drive's factors stay as near 1 as they can.
    centre = (lowest + highest) / 2
    up, down = map(np.exp, log_rates(centre))
    if lowest == highest:
        return DrivenChain.constant(up, down)
    up_slope, down_slope = rate_law.load_slopes(bundle)
    drives = wave.loads - centre
    return DrivenChain(
        up, down, up_slope, down_slope, wave.times, drives, wave.period, wave.amplitude
    )
