"""The paper's statements on equilibrium. Each printed value is the paper's formula, evaluated."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import snapspring as ss
from snapspring.paper.claims.claim import Claim, between, equal

GAP = 2.0**-30  # from the critical point: close enough to leave only the leading term


def _state(beta: float, offset: float = 0.0) -> xr.Dataset:
    """An infinite bundle's unfolded or only well, at this force beyond the midpoint."""
    return ss.branches(ss.Bundle(math.inf, beta, v0=0), offset).sel(branch="unfolded")


def critical_temperature() -> Iterator[Claim]:
    """Where the landscape's centre turns from a minimum into a maximum."""

    def onset(n: int) -> float:
        def bend(beta: float) -> float:
            return float(np.diff(ss.landscape(ss.Bundle(n, beta), 1).free_energy, 2)[n // 2 - 1])

        return float(brentq(bend, 2, 5, xtol=1e-7))

    yield equal("Critical β at N = 10", 10 * math.log(1 + 4 * 11 / 10**2), onset(10))
    yield equal("Critical β at N = 100", 100 * math.log(1 + 4 * 101 / 100**2), onset(100))
    yield equal("Critical β as N → ∞, from N = 1,000,000", 4, ss.critical_beta(10**6), 2e-6)


def spinodals() -> Iterator[Claim]:
    """The edges of the bistable domain."""
    root, less = math.sqrt(6), math.sqrt(6 - 4)
    reach = math.sqrt(1 - 4 / 6) / 2 - math.log((root + less) / (root - less)) / 6
    warm, cold = (ss.spinodals(ss.Bundle(math.inf, beta)) for beta in (6, 1e12))
    yield equal("Spinodal σ₋ at β = 6", 1 - reach, warm[0])
    yield equal("Spinodal σ₊ at β = 6", 1 + reach, warm[1])
    yield equal("Spinodal σ₋ as β → ∞", 0.5, cold[0])
    yield equal("Spinodal σ₊ as β → ∞", 1.5, cold[1])


def critical_laws() -> Iterator[Claim]:
    """Each power law, from two states next to the critical point."""
    cooled = [_state(4 + gap) for gap in (GAP, 2 * GAP)]
    pulled = [_state(4, gap) for gap in (GAP, 2 * GAP)]
    laws = {
        "|p − 1/2| in β − 4": ([0.5 - s.folded for s in cooled], 1 / 2, math.sqrt(3) / 4),
        "|p − 1/2| in σ − σ₀": ([0.5 - s.folded for s in pulled], 1 / 3, (3 / 4) ** (1 / 3)),
        "χ∞ in σ − σ₀": ([s.susceptibility for s in pulled], -2 / 3, 36 ** (-1 / 3)),
        "1 − c in σ − σ₀": ([1 - s.specific_heat for s in pulled], 2 / 3, (4 / 3) ** (1 / 3)),
    }
    for name, ((near, far), exponent, amplitude) in laws.items():
        yield equal(f"Critical exponent of {name}", exponent, math.log2(far / near), 1e-5)
        yield equal(f"Critical amplitude of {name}", amplitude, near / GAP**exponent, 1e-5)
    yield equal("Specific heat as β falls to 4", 3 / 2, cooled[0].specific_heat)
    yield equal("Curie–Weiss law: χ∞ at β = 3.9", -1 / (1 - 4 / 3.9), _state(3.9).susceptibility)
    yield between("Stiffness at the critical point", "0", _state(4).stiffness, 0, 1e-12)


def thermal_response() -> Iterator[Claim]:
    """Entropy and the adiabat."""
    top, bottom = ss.equilibrium(ss.Bundle(1, 50), [1, 2]).entropy
    yield equal("Entropy drop of one cold switch, ln 2", math.log(2), top - bottom)
    bundle = ss.Bundle(math.inf, 3)
    order = 0.5 - float(ss.equilibrium(bundle, 1.25).folded)
    printed = math.log((0.5 + order) / (0.5 - order)) / (0.1 + order)
    # A finite bundle's adiabat is a numerical search, and so shares no formula with the paper's.
    found = ss.adiabat(ss.Bundle(100_000, 3), 1.25, 1.1).beta
    yield equal("Adiabat from β = 3, σ = 1.25 σ₀: β at 1.1 σ₀", printed, found, 1e-4)


CHECKS = (critical_temperature, spinodals, critical_laws, thermal_response)
