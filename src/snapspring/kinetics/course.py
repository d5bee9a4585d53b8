"""What every time course shares: the load, and the mechanics that follow from the fraction."""

from typing import Any

from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.energy import elongation, tension


def course(
    bundle: Bundle, loads: Array, folded: Array, dims: tuple[str, ...] = ("time",)
) -> dict[str, Any]:
    """The variables of a time course, whose last dimension goes with the loads."""
    return {
        "load": (dims[-1:], loads),
        "folded": (dims, folded),
        "elongation": (dims, elongation(bundle, loads, folded)),
        "tension": (dims, tension(bundle, loads, folded)),
    }
