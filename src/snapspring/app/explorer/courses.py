"""The plots that follow the bundle in time, which can be slow."""

import math

import numpy as np

import snapspring as ss
from snapspring.app.explorer.experiments import bundle_experiment, cycle_reach, experiment
from snapspring.app.explorer.panels import FRACTION, Curve, Panel, axis, thinned
from snapspring.app.explorer.presets import HOLD, Settings
from snapspring.app.phrases import Phrases
from snapspring.model import units
from snapspring.model.labels import load_label
from snapspring.model.protocols import Cycle, Step, waveform

_LOOP_SAMPLES = 1001


def loop(settings: Settings) -> Panel:
    """The mean tension against elongation while the load cycles at the loading rate."""
    bundle, say = settings.bundle, Phrases(bundle_experiment(settings).scales)
    reach = cycle_reach(settings)
    period = 4 * reach / settings.speed / say.unit(units.TIME)[0]
    cycle = Cycle(settings.load_at(-reach), settings.load_at(reach), period)
    if math.isfinite(bundle.n):
        course = ss.dissipation(bundle, cycle)
        work = float(course["work"]) * bundle.beta
        remark = f"Each cycle turns {work:.3g} kT per element into heat."
    else:
        course = ss.mean_field(bundle, cycle, np.linspace(0, period, _LOOP_SAMPLES))
        remark = "The loop is the first cycle from equilibrium."
    length, x_label = axis(say, "elongation", units.LENGTH)
    force, y_label = axis(say, "tension per element", units.FORCE)
    x, y = course["elongation"].values * length, course["tension"].values * force
    turn = int(course["load"].values.argmax())
    curves: dict[str, Curve] = {
        "loading": (x[: turn + 1], y[: turn + 1]),
        "unloading": (x[turn:], y[turn:]),
    }
    return Panel(x_label, y_label, curves, remark)


def time_course(settings: Settings) -> Panel:
    """One random trajectory and the exact mean, as ``snapspring run`` gives them."""
    described = experiment(settings)
    bundle, protocol, say = settings.bundle, described.protocol, Phrases(described.scales)
    assert protocol is not None
    run = described.to_dict()["run"]
    times, start = described.times[thinned(described.times.size)], run.get("start", "equilibrium")
    tau, x_label = axis(say, "time", units.TIME)
    shown = times * tau
    if run.get("spacing") == "log":
        times, shown, x_label = times[1:], np.log10(shown[1:]), f"log10 of t{x_label[1:]}"
    curves: dict[str, Curve] = {}
    if math.isfinite(bundle.n):
        method = run.get("method", "auto")
        one = ss.simulate(bundle, protocol, times, start=start, rng=settings.seed, method=method)
        curves["one bundle"] = shown, one["folded"].values[0]
        mean = ss.evolve(bundle, protocol, times, start=start)
    else:
        mean = ss.mean_field(bundle, protocol, times, start=start)
    curves["mean of many"] = shown, mean["folded"].values
    corners = shown[[0, -1]], [0, 1]
    return Panel(x_label, FRACTION, curves, _loading(settings, described, say), corners)


def _loading(settings: Settings, described: ss.Experiment, say: Phrases) -> str:
    protocol, (what, unit) = described.protocol, load_label(described.bundle)
    assert protocol is not None
    wave = waveform(protocol)
    first, last = (say.amount(float(load), unit) for load in (wave.before, wave.loads[-1]))
    if settings.kind == HOLD:
        return f"The {what} is held at {last}."
    if isinstance(protocol, Step | ss.Ramp):
        return f"The {what} {settings.kind}s from {first} to {last}."
    low, high = (say.amount(load, unit) for load in wave.span(float(described.times[-1])))
    return f"The {what} moves between {low} and {high}."
