"""The paper's statements on kinetics.

Its ramps and rates are read on the clock of its figures, N times slower than its equations.
"""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

import snapspring as ss
from snapspring.paper.claims.claim import Claim, between, equal

N = 100


def stationary_law() -> Iterator[Claim]:
    """Where the master equation ends, from a start far from equilibrium."""
    bundle = ss.Bundle(N, 5)
    end = ss.evolve(bundle, 0.99, [1e4], start=0, distribution=True).probability[0]
    error = abs(end - ss.landscape(bundle, 0.99).probability).max()
    yield between("Stationary law of the master equation less Boltzmann's", "0", error, 0, 1e-7)


def time_scales() -> Iterator[Claim]:
    """Escape slows exponentially with size, and relaxation inside a well does not."""
    g = ss.branches(ss.Bundle(math.inf, 5), 1).free_energy.values
    small, large = (ss.lifetimes(ss.Bundle(n, 5), 1).log_folded_lifetime for n in (10_000, 20_000))
    growth = (large - small) / 10_000
    yield equal("Growth of ln(lifetime) with N at β = 5, βΔg", 5 * (g[1] - g[0]), growth, 1e-4)
    rate = ss.lifetimes(ss.Bundle(200, 5), 1).folded_relaxation_rate / 200
    yield between("Relaxation rate in a well at N = 200, β = 5", "order 0.01", rate, 0.003, 0.03)


def hysteresis() -> Iterator[Claim]:
    """The ramps of figure 15."""
    times = np.linspace(0, 1000 / N, 1001)

    def switch(beta: float, start: float, stop: float) -> float:
        run = ss.evolve(ss.Bundle(N, beta), ss.Ramp(start, stop, times[-1]), times)
        order = np.argsort(run.folded.values)
        return float(np.interp(0.5, run.folded[order], run["load"][order]))

    low, high = ss.spinodals(ss.Bundle(math.inf, 6))
    yield equal("Hysteresis at β = 6: loading switches at σ₊", high, switch(6, 0.5, 1.5), 5e-3)
    yield equal("Hysteresis at β = 6: unloading switches at σ₋", low, switch(6, 1.5, 0.5), 5e-3)
    warm = ss.Bundle(N, 2), ss.Ramp(0.5, 1.5, times[-1]), times
    run = ss.evolve(*warm)
    lag = abs(run.folded.values - ss.equilibrium(warm[0], run["load"]).folded.values).max()
    yield between("No hysteresis at β = 2: p lags equilibrium by", "little", lag, 0, 0.05)


def force_drop() -> Iterator[Claim]:
    """The drop to 0.9 of figures 16 and 17."""

    def relax(beta: float, start: str) -> tuple[xr.DataArray, xr.DataArray]:
        setting = ss.Bundle(N, beta), ss.Step(1, 0.9), np.linspace(0, 1.5, 1501)
        exact = ss.evolve(*setting, start=start).folded
        return exact, ss.mean_field(*setting, start=float(exact[0])).folded

    def time_to(share: float, folded: xr.DataArray) -> float:
        """When this share of the whole change is done."""
        done = (folded - folded[0]) / (folded[-1] - folded[0])
        return float(np.interp(share, done, folded.time))

    exact, field = relax(6, "unfolded")
    yield between("Unfolded well at N = 100, β = 6: ⟨p⟩", "0.08", exact[0], 0.075, 0.085)
    # A single exponential would give 0.14.
    stages = time_to(0.25, field) / (time_to(0.9, field) - time_to(0.25, field))
    yield between("Two stages: time of the escape over that of the fall", "above 1", stages, 1, 10)
    for name, (exact, field), printed, low, high in (
        ("β = 2", relax(2, "equilibrium"), "near 1", 0.95, 1.05),
        ("β = 6 from one well", relax(6, "unfolded"), "near 1", 0.75, 1.33),
        ("β = 6 from two peaks", relax(6, "equilibrium"), "far below 1", 0, 0.33),
    ):
        ratio = time_to(0.5, field) / time_to(0.5, exact)
        yield between(f"Mean-field half-time over the exact one, {name}", printed, ratio, low, high)


CHECKS = (stationary_law, time_scales, hysteresis, force_drop)
