"""Fits to 1,000 simulated rows, with every interval and no starting values."""

import numpy as np
from timing import best_time

import snapspring as ss

ROWS = 1000
TEMPERATURE = "23 degC"
THERMAL = 1.380649e-2 * 296.15  # pN nm


def measure():
    rng = np.random.default_rng(0)
    force = np.linspace(12, 14, ROWS)
    work = (force - 13) / THERMAL
    unfolded = rng.normal(1 / (1 + np.exp(-18 * work)), 0.03)
    folding, unfolding = 20 * np.exp(-5.4 * work), 20 * np.exp(12.6 * work)
    relaxation = (folding + unfolding) * rng.lognormal(0, 0.1, ROWS)
    state = np.resize(["folded", "unfolded"], ROWS)
    dwells = rng.exponential(1 / np.where(state == "folded", unfolding, folding))

    beta, length = 8**2 / THERMAL, np.linspace(-3, 11, ROWS)
    muscle = ss.Bundle(1, beta, device=ss.LengthClamp())
    tension = rng.normal(8 * ss.equilibrium(muscle, length / 8)["tension"], 0.1)
    load = np.linspace(6, 10, ROWS)
    elongation = rng.normal(8 * ss.equilibrium(ss.Bundle(20, beta), load / 8)["elongation"], 0.1)
    time, steps = np.linspace(0, 5, ROWS // 4), [1, 3, 4, 7]
    runs = [ss.evolve(muscle, ss.Step(5.5 / 8, after / 8), time / 200) for after in steps]
    recovery = [(time, rng.normal(8 * run["tension"], 0.05)) for run in runs]
    after = [f"{each} nm" for each in steps]
    straight = rng.normal(length / 2, 0.3)
    return [
        row("occupancy", "", 18, (force, unfolded), "pN", "1"),
        row("curve", " in a length clamp", 8, (length, tension), "nm", "pN"),
        row("curve", " in a force clamp, finding N = 20", 8, (load, elongation), "pN", "nm"),
        row("curve", " with no transition in them", 2, (length, straight), "pN", "nm", "stiffness"),
        row("rates", "", 18, (force, relaxation), "pN", "1/s"),
        row("dwells", "", 18, (force, dwells, state), "pN", "s"),
        row(
            "transient", " after four steps", 8, recovery, "ms", "pN", before="5.5 nm", after=after
        ),
    ]


def row(kind, detail, truth, data, x, y, checked="stroke", **options):
    def work():
        result = ss.fit(kind, data, units={"x": x, "y": y}, temperature=TEMPERATURE, **options)
        np.testing.assert_allclose(result.parameters[checked].value, truth, rtol=0.05)

    seconds = best_time(work, repeats=1)
    result = {"work": f"Fit {ROWS:,} rows of {kind}{detail}", "seconds": seconds}
    return result | ({} if kind == "transient" else {"target": "under 5 s", "met": seconds < 5})


if __name__ == "__main__":
    for each in measure():
        print(each)
