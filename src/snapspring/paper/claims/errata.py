"""Each misprint, found again from the microscopic energy and compared with the library."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import brentq

import snapspring as ss
from snapspring.paper.claims import microscopic as micro
from snapspring.paper.claims.claim import Claim, erratum


def bundle_rates() -> Iterator[Claim]:
    """Erratum 1, from the energies of a state and of the next transition state."""
    n, beta, force, p, position = 10, 5, 0.9, 0.3, micro.BARRIER
    barrier = -position * (force - p) - 1 + (1 + 3 / n) * position**2 / 2
    yield erratum(
        "Erratum 1: folding rate at N = 10, β = 5, σ = 0.9, p = 0.3",
        printed=n * (1 - p) * math.exp(-beta * barrier),
        independent=micro.rate(n, 3, 1, beta, force),
        library=ss.rates(ss.Bundle(n, beta), force).folding[3],
    )


def snap_spring_partition() -> Iterator[Claim]:
    """Erratum 2, by quadrature."""
    beta, f = 2, 0.3
    terms = math.exp(-beta * f) * math.erfc(f - 0.5) + math.erfc(f + 0.5)  # sqrt(beta / 2) is 1
    yield erratum(
        "Erratum 2: Z of the snap spring at β = 2, σ = 0.3",
        printed=math.sqrt(math.pi / (2 * beta)) * math.exp(beta * f**2 / 2) * terms,
        independent=micro.integral(
            lambda y: math.exp(-beta * ((abs(y + 0.5) - 0.5) ** 2 / 2 - f * y))
        ),
        library=math.exp(-beta * ss.snap_spring(beta, f).free_energy),
    )


def odd_critical_beta() -> Iterator[Claim]:
    """Erratum 3: the beta at which the outer of three elements' states become the likeliest."""
    yield erratum(
        "Erratum 3: critical β at N = 3",
        printed=3 * math.log(1 + 4 * 4 / 9),
        independent=brentq(lambda beta: np.diff(micro.weights(3, beta, 1))[0], 2, 5),
        library=ss.critical_beta(3),
    )


def passage_sum() -> Iterator[Claim]:
    """Erratum 4, by solving the backward equation."""
    bundle = ss.Bundle(10, 5)
    rho, up = ss.landscape(bundle, 1).probability.values, ss.rates(bundle, 1).folding.values
    yield erratum(
        "Erratum 4: passage time from p = 0.1 to 0.5 at N = 10, β = 5",
        printed=sum(rho[: k + 1].sum() / (rho[k] * up[k]) for k in range(1, 6)),
        independent=micro.passage_time(10, 5, 1, 1, 5),
        library=ss.first_passage(bundle, 1, 0.1, 0.5).mean_time,
    )


def laplace_prefactor() -> Iterator[Claim]:
    """Erratum 5: the printed estimate over the exact time, extrapolated in 1/N."""
    beta, bottom = 5, micro.well(5, 1)

    def g(p: float) -> float:
        return micro.free_energy(p, beta, 1)

    def ratio(n: int) -> float:
        curvatures = abs(micro.curvature(g, bottom, 1e-4) * micro.curvature(g, 0.5, 1e-4))
        prefactor = 2 * math.pi * n / beta / micro.rate(n, n // 2, 1, beta, 1) / curvatures**0.5
        exact = micro.escape_time(n, beta, 1, round(n * bottom), round(n * (1 - bottom)))
        return float(prefactor * math.exp(beta * n * (g(0.5) - g(bottom))) / exact)

    estimates = ss.lifetimes(ss.Bundle(2000, beta), 1)
    yield erratum(
        "Erratum 5: Laplace escape time over the exact one as N → ∞, at β = 5",
        printed=1,
        independent=2 * ratio(4000) - ratio(2000),
        library=estimates.unfolded_laplace / estimates.unfolded_refined,
        tolerance=1e-4,
    )


def mean_energy() -> Iterator[Claim]:
    """Erratum 6, as -d ln Z / d beta."""
    n, beta, force = 4, 2, 0.9
    levels = [micro.relaxed_energy([-1] * k + [0] * (n - k), force) / n for k in range(n + 1)]
    yield erratum(
        "Erratum 6: mean energy at N = 4, β = 2, σ = 0.9",
        printed=np.average(levels, weights=micro.weights(n, beta, force)) + 1 / (2 * beta),
        independent=-micro.slope(lambda b: micro.log_z(n, b, force), beta),
        library=ss.equilibrium(ss.Bundle(n, beta), force).energy,
    )


def susceptibility() -> Iterator[Claim]:
    """Erratum 7, by differences of the minimum's position."""
    yield erratum(
        "Erratum 7: χ∞ at β = 2, σ = 1.1, which a factor 1/N would make zero",
        printed=0,
        independent=-micro.slope(lambda force: micro.well(2, force), 1.1),
        library=ss.equilibrium(ss.Bundle(math.inf, 2), 1.1).susceptibility,
    )
    beta = 4.01
    yield erratum(
        "Erratum 7: (β − 4) χ∞ at β = 4.01, where the Curie–Weiss law fails",
        printed=-(beta - 4) / (1 - 4 / beta),
        independent=-(beta - 4) * micro.slope(lambda force: micro.well(beta, force), 1, 1e-8),
        library=(beta - 4) * ss.branches(ss.Bundle(math.inf, beta), 1).susceptibility[0],
        tolerance=1e-5,
    )


def specific_heat() -> Iterator[Claim]:
    """Errata 8 and 9, by differences of the entropy and of ln Z."""

    def heat(beta: float) -> float:
        return -beta * micro.slope(lambda b: micro.mixing_entropy(micro.well(b, 1)), beta)

    near, far = (ss.equilibrium(ss.Bundle(math.inf, 4 + d), 1).specific_heat for d in (1e-6, 2e-6))
    yield erratum(
        "Erratum 8: a in c = (3/2) [1 − a (β − 4)]",
        printed=5 / 8,
        independent=(heat(4.001) - heat(4.003)) / 0.002 / 1.5,
        library=(near - far) / 1e-6 / 1.5,
        tolerance=3e-3,
    )
    yield erratum(
        "Erratum 9: specific heat of one switch at σ₀",
        printed=0,
        independent=2**2 * micro.curvature(lambda beta: micro.log_z(1, beta, 1), 2),
        library=ss.equilibrium(ss.Bundle(1, 2), 1).specific_heat,
    )


def adiabat_example() -> Iterator[Claim]:
    """Erratum 10, by searching for the beta that keeps the entropy."""
    p, bundle = micro.well(3, 1.25), ss.Bundle(math.inf, 3)
    yield erratum(
        "Erratum 10: p at β = 3, σ = 1.25 σ₀",
        printed=0.89,
        independent=p,
        library=ss.equilibrium(bundle, 1.25).folded,
    )
    entropy = micro.mixing_entropy(p)
    yield erratum(
        "Erratum 10: β at which its adiabat reaches σ₀",
        printed=5.06,
        independent=brentq(
            lambda beta: micro.mixing_entropy(micro.well(beta, 1)) - entropy, 4.5, 6
        ),
        library=ss.adiabat(bundle, 1.25, 1).beta,
    )


CHECKS = (
    bundle_rates,
    snap_spring_partition,
    odd_critical_beta,
    passage_sum,
    laplace_prefactor,
    mean_energy,
    susceptibility,
    specific_heat,
    adiabat_example,
)
