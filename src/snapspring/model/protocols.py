"""How the load changes in time. Wherever a protocol is expected, a number is a constant load."""

import math
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from snapspring.model import checks
from snapspring.model.checks import Array


class _Checked:
    def __post_init__(self) -> None:
        for field in fields(self):  # type: ignore[arg-type]
            check = checks.positive if field.name in ("duration", "period") else checks.number
            object.__setattr__(self, field.name, check(field.name, getattr(self, field.name)))


@dataclass(frozen=True)
class Step(_Checked):
    """The load is ``before`` until time 0, and ``after`` from time 0 on."""

    before: float
    after: float


@dataclass(frozen=True)
class Ramp(_Checked):
    """The load moves steadily from ``start`` to ``stop`` in ``duration``, then stays there."""

    start: float
    stop: float
    duration: float


@dataclass(frozen=True)
class Cycle(_Checked):
    """A triangle wave that starts at ``low`` and reaches ``high`` after half a period."""

    low: float
    high: float
    period: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.high < self.low:
            raise ValueError(f"high is {self.high:g}, below low at {self.low:g}; swap them")


@dataclass(frozen=True)
class Sine(_Checked):
    """A sine wave that starts at its ``mean``, rising."""

    mean: float
    amplitude: float
    period: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.amplitude < 0:
            raise ValueError(f"amplitude must not be negative, not {self.amplitude:g}")


@dataclass(frozen=True, init=False, eq=False)
class Tabulated:
    """Loads joined by straight lines. The first holds before the table, the last after it."""

    times: Array
    loads: Array

    def __init__(self, times: ArrayLike, loads: ArrayLike) -> None:
        at, values = checks.times("times", times), np.atleast_1d(checks.array("loads", loads))
        if at.size != values.size:
            raise ValueError(f"times has {at.size} values but loads has {values.size}; pair them")
        for name, column in (("times", at), ("loads", values)):
            column.flags.writeable = False
            object.__setattr__(self, name, column)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Tabulated)
            and np.array_equal(self.times, other.times)
            and np.array_equal(self.loads, other.loads)
        )

    def __reduce__(self) -> tuple[type, tuple[Array, Array]]:
        # Built anew, because unpickled arrays are writeable.
        return Tabulated, (self.times, self.loads)

    def __hash__(self) -> int:
        return hash((self.times.size, self.times[-1], self.loads[-1]))


Protocol = float | Step | Ramp | Cycle | Sine | Tabulated


class Waveform(NamedTuple):
    """Any protocol from time 0 on, as corners between which the load is monotone."""

    times: Array  # of the corners, from 0
    loads: Array  # at the corners
    period: float  # the last corner's time, or 0 if the last load holds for ever
    amplitude: float  # of a sine about loads[0], or 0 if straight lines join the corners
    before: float  # the load just before time 0

    def at(self, times: Array | float) -> Array:
        """The load at the given times."""
        phase = np.mod(times, self.period) if self.period else np.asarray(times)
        if self.amplitude:
            return np.asarray(self.before + self.amplitude * np.sin(math.tau * phase / self.period))
        return np.asarray(np.interp(phase, self.times, self.loads))

    def speed(self, times: Array) -> Array:
        """d load / dt within the first period, at rows of times that each span no corner."""
        if self.amplitude:
            omega = math.tau / self.period
            return np.asarray(self.amplitude * omega * np.cos(omega * times))
        leg = np.searchsorted(self.times, times[:, :1], side="right") - 1
        return np.asarray((np.diff(self.loads) / np.diff(self.times))[leg])

    def span(self, duration: float) -> tuple[float, float]:
        """The lowest and highest load from time 0 to the duration."""
        passed = self.loads[: np.searchsorted(self.times, duration, side="right")]
        last = float(self.at(duration))
        return min(float(passed.min()), last), max(float(passed.max()), last)


def waveform(protocol: Protocol) -> Waveform:
    """Reduce a protocol to the one form that the solvers know."""
    period = amplitude = 0.0
    times: ArrayLike
    loads: ArrayLike
    match protocol:
        case Step(before, after):
            return waveform(after)._replace(before=before)
        case Ramp(start, stop, duration):
            times, loads = [0, duration], [start, stop]
        case Cycle(low, high, period):
            times, loads = [0, period / 2, period], [low, high, low]
        case Sine(mean, amplitude, period):
            times = [0, period / 4, 3 * period / 4, period]
            loads = [mean, mean + amplitude, mean - amplitude, mean]
        case Tabulated():
            times, loads = protocol.times, protocol.loads
            if times[0] > 0:
                times, loads = np.append(0, times), np.append(loads[0], loads)
        case _:
            times, loads = [0], [_constant(protocol)]
    at, values = np.array(times, dtype=np.float64), np.array(loads, dtype=np.float64)
    if (values == values[0]).all():
        at, values, period = at[:1], values[:1], 0.0
    return Waveform(at, values, period, amplitude if period else 0.0, float(values[0]))


def _constant(load: object) -> float:
    try:
        return checks.number("protocol", load)
    except ValueError as error:
        raise ValueError(
            f"{error}. A moving load is a Step, Ramp, Cycle, Sine or Tabulated"
        ) from None
