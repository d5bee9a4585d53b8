"""The model's own units, as they appear in a result's ``units`` attributes."""

from typing import NamedTuple

NONE = "1"
ENTROPY = "k_B"
LENGTH = "stroke"
FORCE = "stiffness*stroke"
ENERGY = "stiffness*stroke^2"
STIFFNESS = "stiffness"
TIME = "tau"
RATE = "1/tau"
PER_LENGTH = "1/stroke"
PER_FORCE = "1/(stiffness*stroke)"
# A natural logarithm of a time or a rate: a change of unit shifts it.
LOG_TIME = "ln(tau)"
LOG_RATE = "ln(1/tau)"


class Powers(NamedTuple):
    """A dimension as powers of force, length and time."""

    force: int = 0
    length: int = 0
    time: int = 0


POWERS = {
    LENGTH: Powers(length=1),
    FORCE: Powers(force=1),
    ENERGY: Powers(force=1, length=1),
    STIFFNESS: Powers(force=1, length=-1),
    TIME: Powers(time=1),
    RATE: Powers(time=-1),
    PER_LENGTH: Powers(length=-1),
    PER_FORCE: Powers(force=-1),
}
LOGARITHMS = {LOG_TIME: TIME, LOG_RATE: RATE}
INVERSE = {LENGTH: PER_LENGTH, FORCE: PER_FORCE}
