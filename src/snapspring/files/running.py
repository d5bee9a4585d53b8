"""From an experiment to the tree of results that ``result.nc`` stores."""

import math
import secrets
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

import snapspring as ss
from snapspring.files import results
from snapspring.files.experiment import Experiment
from snapspring.files.run_fields import RunSettings
from snapspring.kinetics.crossings import crossings
from snapspring.model import energy, labels, rate_law, units
from snapspring.model.bundle import Bundle
from snapspring.model.checks import Array
from snapspring.model.labels import Label
from snapspring.model.protocols import Waveform, waveform
from snapspring.model.scales import physical_unit

# Past this many probabilities, the distribution is kept at fewer times and in bins.
_PROBABILITIES = 20_000_000
_SNAPSHOTS = 201
_BINS = 200
_RESPONSES = ["folded", "elongation", "tension"]

Solver = Callable[..., xr.Dataset]


def run(
    experiment: Experiment, settings: RunSettings, *, workers: int | None, insist: bool
) -> xr.DataTree:
    """Solve the experiment in every way that suits its bundle."""
    times, protocol = experiment.times, experiment.protocol
    assert protocol is not None  # or there would be no times
    wave = waveform(protocol)
    _warn_outside_kramers(experiment, wave)
    # The barrier's energy changes no rate, and each solver would repeat the warning.
    bundle = replace(experiment.bundle, barrier=replace(experiment.bundle.barrier, energy=None))
    groups = {}
    if settings.trajectories:
        seed = secrets.randbelow(2**32) if settings.seed is None else settings.seed
        experiment = experiment.replace({"run.seed": seed})
        # First, because it is the likeliest to be refused as too long.
        groups["trajectories"] = ss.simulate(
            *(bundle, protocol, times),
            start=settings.start,
            trajectories=settings.trajectories,
            rng=seed,
            method=settings.method,
            workers=workers,
            insist=insist,
        )
    solve: Solver = partial(ss.mean_field, bundle, protocol, start=settings.start)
    root = groups["mean_field"] = solve(times)
    if math.isfinite(bundle.n):
        accuracy = {"tolerance": settings.tolerance} if settings.tolerance else {}
        solve = partial(
            ss.evolve, bundle, protocol, start=settings.start, insist=insist, **accuracy
        )
        fits = times.size * (bundle.n + 1) <= _PROBABILITIES
        root = solve(times, distribution=fits)
        if not fits:
            groups["snapshots"] = _snapshots(solve, bundle, times)
    groups["crossings"] = _crossings(solve, bundle, wave, root)
    groups["equilibrium"] = _quasistatic(bundle, root)
    groups["equilibrium_curve"] = ss.equilibrium(bundle, _loads_around(bundle, wave, times[-1]))
    return results.assemble(experiment, root, groups)


def _warn_outside_kramers(experiment: Experiment, wave: Waveform) -> None:
    loads = wave.span(float(experiment.times[-1]))
    valid = rate_law.kramers_range(experiment.bundle)
    if loads[0] <= valid[0] or loads[1] >= valid[1]:
        scales, unit = experiment.scales, labels.load_label(experiment.bundle).units
        shown = physical_unit(scales, unit) if scales else (1.0, "")
        warnings.warn(rate_law.KramersWarning(loads, valid).explain(*shown), stacklevel=4)


def _snapshots(solve: Solver, bundle: Bundle, times: Array) -> xr.Dataset:
    count = min(max(2, int(_PROBABILITIES / (bundle.n + 1))), _SNAPSHOTS, times.size)
    chosen = times[np.linspace(0, times.size - 1, count).round().astype(int)]
    centres, probability = binned(solve(chosen, distribution=True)["probability"].values)
    return labels.dataset(
        bundle,
        {"probability": (("snapshot", "bin"), probability)},
        {"snapshot": chosen, "bin": centres},
        labels={"snapshot": labels.SHARED["time"], "bin": Label("folded fraction", units.NONE)},
    )


def binned(probability: Array) -> tuple[Array, Array]:
    """Sum equal runs of states into about 200 bins. Returns their fractions and probabilities."""
    n = probability.shape[1] - 1
    firsts = np.arange(0, n + 1, math.ceil(n / _BINS))
    lasts = np.append(firsts[1:] - 1, n)
    return (firsts + lasts) / (2 * n), np.add.reduceat(probability, firsts, axis=1)


def _crossings(solve: Solver, bundle: Bundle, wave: Waveform, mean: xr.Dataset) -> xr.Dataset:
    times, direction = crossings(
        lambda at: solve(at)["folded"].values, wave, mean["time"].values, mean["folded"].values
    )
    columns = {"crossing_time": times, "load": wave.at(times), "direction": direction}
    return labels.dataset(
        bundle,
        {name: ("crossing", values) for name, values in columns.items()},
        {},
        labels={
            "crossing_time": Label("time when the mean folded fraction is 1/2", units.TIME),
            "direction": Label("1 when folding, -1 when unfolding", units.NONE),
        },
    )


def _quasistatic(bundle: Bundle, mean: xr.Dataset) -> xr.Dataset:
    """Equilibrium at each sample's load."""
    loads, where = np.unique(mean["load"].values, return_inverse=True)
    state = ss.equilibrium(bundle, loads)
    columns = {name: ("time", state[name].values[where]) for name in _RESPONSES}
    return labels.dataset(bundle, columns, {"time": mean["time"].values})


def _loads_around(bundle: Bundle, wave: Waveform, duration: float) -> Array:
    """Loads that cover the protocol and the midpoint, and resolve the transition there."""
    midpoint = energy.midpoint_load(bundle)
    ends = (*wave.span(duration), wave.before, midpoint)
    margin = max(0.05 * np.ptp(ends), 0.05)
    low, high = min(ends) - margin, max(ends) + margin
    closing_in = np.geomspace(1e-7, 1, 80)
    near = midpoint + np.outer([low - midpoint, high - midpoint], closing_in[:-1])
    return np.union1d(np.linspace(low, high, 201), near)
