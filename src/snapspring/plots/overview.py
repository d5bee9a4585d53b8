"""``overview.png``: one run at a glance."""

import math

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from snapspring.files.experiment import Experiment
from snapspring.files.running import binned
from snapspring.model import energy, labels
from snapspring.model.checks import Array
from snapspring.model.protocols import waveform
from snapspring.model.scales import physical_unit
from snapspring.plots import style

_DEVICES = {"force": "force clamp", "length": "length clamp", "spring": "series spring"}
_TRAJECTORIES = 20
_POINTS = 4000
_COLUMNS = 600
_EXACT = {"color": style.BLUE, "linewidth": 2.0, "zorder": 4, "label": "exact mean"}
_MEAN_FIELD = {"color": style.VERMILION, "linestyle": (0, (4, 2)), "zorder": 5}
_EQUILIBRIUM = {"color": style.BLACK, "linewidth": 1.1, "linestyle": ":", "zorder": 3}


def overview(experiment: Experiment, result: xr.DataTree, title: str) -> Figure:
    """Load and response against time, the distribution, and tension against elongation."""
    with style.context():
        figure = style.figure(11, 7)
        grid = figure.add_gridspec(6, 2, width_ratios=(1.15, 1))
        load = figure.add_subplot(grid[:2, 0])
        response = figure.add_subplot(grid[2:4, 0], sharex=load)
        folded = figure.add_subplot(grid[4:, 0], sharex=load)
        loop = figure.add_subplot(grid[:3, 1])
        spread = figure.add_subplot(grid[3:, 1], sharex=load)
        _load(load, experiment, result)
        _against_time(response, result, "elongation" if _soft(result) else "tension")
        _against_time(folded, result, "folded")
        _loop(loop, experiment, result)
        _distribution(spread, result)
        _time_axis([load, response, folded, spread], result)
        for axes, text in (
            (load, "a  Load"),
            (response, "b  Response"),
            (folded, "c  State of the elements"),
            (loop, "d  Tension against elongation"),
            (spread, "e  Distribution"),
        ):
            axes.set_title(text)
        figure.legend(*folded.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        figure.suptitle(_title(result, title))
    return figure


def _soft(result: xr.DataTree) -> bool:
    return bool(result.attrs["device"] == "force")


def _title(result: xr.DataTree, name: str) -> str:
    attrs = result.attrs
    n = "∞" if math.isinf(attrs["n"]) else f"{attrs['n']:,}"
    name = "".join(letter if letter.isprintable() else "?" for letter in name[:60])
    return style.plain(f"{name}:  N = {n},  β = {attrs['beta']:.4g},  {_DEVICES[attrs['device']]}")


def _load(axes: Axes, experiment: Experiment, result: xr.DataTree) -> None:
    """Drawn from the protocol itself, because the samples miss a step and cut corners."""
    assert experiment.protocol is not None
    wave, times = waveform(experiment.protocol), experiment.times
    at = np.union1d(np.linspace(0, times[-1], _POINTS), wave.times[wave.times < times[-1]])
    at = np.union1d(at, times[:: math.ceil(times.size / _POINTS)])
    size = 1.0
    if experiment.scales:
        size = physical_unit(experiment.scales, labels.load_label(experiment.bundle).units)[0]
    shown = at * result["time"].values[-1] / times[-1]
    lead_in = -0.03 * shown[-1]
    loads = np.append([wave.before] * 2, wave.at(at)) * size
    axes.plot(np.append([lead_in, 0], shown), loads, color=style.BLACK)
    axes.set_ylabel(_two_lines(style.label(result.dataset["load"])))
    if _soft(result):
        _total_axis(axes, result)


def _against_time(axes: Axes, result: xr.DataTree, name: str) -> None:
    times = result["time"].values
    _curves(axes, result, None, name)
    states = result["equilibrium"].dataset
    x, y = _broken(result, states, times, states[name].values)
    axes.plot(x, y, label="equilibrium", **_EQUILIBRIUM)
    axes.set_ylabel(_two_lines(style.label(result.dataset[name])))
    if name == "tension":
        _total_axis(axes, result)


def _loop(axes: Axes, experiment: Experiment, result: xr.DataTree) -> None:
    _curves(axes, result, "elongation", "tension")
    curve = result["equilibrium_curve"].dataset
    axes.plot(
        *_broken(result, curve, curve["elongation"].values, curve["tension"].values), **_EQUILIBRIUM
    )
    # The state before a step, which no sample holds: the elements have not yet moved.
    assert experiment.protocol is not None
    before, p = waveform(experiment.protocol).before, result["folded"].values[0]
    start = [float(f(experiment.bundle, before, p)) for f in (energy.elongation, energy.tension)]
    if experiment.scales:
        for k, name in enumerate(("elongation", "tension")):
            start[k] *= physical_unit(experiment.scales, labels.SHARED[name].units)[0]
    first = [result[name].values[0] for name in ("elongation", "tension")]
    axes.plot(*zip(start, first, strict=True), color=style.BLUE, linewidth=0.8, zorder=4)
    axes.plot(*start, "o", color=style.BLUE, markerfacecolor="white", zorder=6, label="start")
    axes.legend(handles=axes.lines[-1:], loc="upper left", handletextpad=0)
    axes.set_xlabel(style.label(result.dataset["elongation"]))
    axes.set_ylabel(style.label(result.dataset["tension"]))
    _total_axis(axes, result)


def _curves(axes: Axes, result: xr.DataTree, x: str | None, y: str) -> None:
    """The trajectories, the exact mean and the mean field."""
    x = x or "time"
    if math.isfinite(result.attrs["n"]):
        axes.plot(result[x].values, result[y].values, **_EXACT)
    field = result["mean_field"]
    axes.plot(field[x].values, field[y].values, label="mean field", **_MEAN_FIELD)
    if "trajectories" in result.children:
        paths = result["trajectories"].to_dataset()
        total = paths.sizes["trajectory"]
        stride = math.ceil(paths.sizes["time"] / _POINTS)
        paths = paths.isel(trajectory=slice(_TRAJECTORIES), time=slice(None, None, stride))
        shown = paths.sizes["trajectory"]
        look = {"color": style.GREY, "linewidth": 0.6, "alpha": max(0.35, shown**-0.4)}
        lines = axes.plot(paths[x].values.T, paths[y].values.T, **look)
        counted = f"{shown} of {total:,}" if shown < total else str(total)
        lines[0].set_label(f"{counted} simulated trajector{'y' if total == 1 else 'ies'}")


def _broken(result: xr.DataTree, states: xr.Dataset, x: Array, y: Array) -> tuple[Array, Array]:
    """Leave a gap where an infinite bundle's equilibrium jumps."""
    if math.isfinite(result.attrs["n"]):
        return x, y
    side = np.sign(states["folded"].values - 0.5)
    jumps = (np.diff(side) != 0) & (np.abs(np.diff(states["folded"].values)) > 0.1)
    gaps = np.flatnonzero(jumps) + 1
    return np.insert(x, gaps, np.nan), np.insert(y, gaps, np.nan)


def _distribution(axes: Axes, result: xr.DataTree) -> None:
    axes.set_ylabel("Folded fraction")
    if "snapshots" in result.children:
        kept = result["snapshots"]
        times, centres, values = (kept[key].values for key in ("snapshot", "bin", "probability"))
    elif "probability" in result.data_vars:
        stride = math.ceil(result.sizes["time"] / _COLUMNS)
        times = result["time"].values[::stride]
        centres, values = binned(result["probability"].values[::stride])
    else:
        axes.plot(result["time"].values, result["folded"].values, **_MEAN_FIELD)
        axes.set_title("a single state when N = ∞", loc="right", color=style.GREY, size=9)
        axes.set_ylim(-0.02, 1.02)
        return
    edges = np.concatenate((times[:1], (times[1:] + times[:-1]) / 2, times[-1:]))
    half = (centres[1] - centres[0]) / 2
    rows = np.append(centres - half, centres[-1] + half)
    # The square root keeps a broad or a minor peak visible beside a sharp one.
    mesh = axes.pcolormesh(edges, rows, values.T, norm=PowerNorm(0.5, vmin=0), cmap="Blues")
    per = "state" if centres.size == result.attrs["n"] + 1 else "bin"
    bar = axes.inset_axes((1.02, 0, 0.035, 1))
    axes.figure.colorbar(mesh, cax=bar, label=f"Probability of a {per}")


def _time_axis(panels: list[Axes], result: xr.DataTree) -> None:
    times = result["time"].values
    if times.size > 2 and not np.isclose(times[1] / times[-1], 1 / (times.size - 1), atol=0):
        panels[0].set_xscale("log")
        panels[0].set_xlim(times[1], times[-1])
    else:
        panels[0].set_xlim(-0.03 * times[-1], times[-1])
    for axes in panels[:2]:
        axes.tick_params(labelbottom=False)
    for axes in panels[2:]:
        axes.set_xlabel(style.label(result.dataset["time"]))


def _total_axis(axes: Axes, result: xr.DataTree) -> None:
    """An experimenter measures the whole bundle's force."""
    n = result.attrs["n"]
    if "scale_stroke" in result.attrs and 1 < n < math.inf:
        total = axes.secondary_yaxis("right", functions=(lambda f: f * n, lambda f: f / n))
        total.set_ylabel(style.label(result.dataset["tension"], "total"))


def _two_lines(label: str) -> str:
    return label.replace(" per element", "\nper element")
