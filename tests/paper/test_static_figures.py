"""The plotted numbers against the paper's closed forms."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import comb, entr, erfc, expit, logit


def mixing(p):
    return entr(p) + entr(1 - p)


def mechanical(p, force):
    return 1 - force**2 / 2 + p * (force - 1) + p * (1 - p) / 2


def stationary_force(p, beta):
    return 1 + p - 0.5 - logit(p) / beta


@np.vectorize
def minority(beta, force):
    """The lesser of p and 1 - p in an infinite bundle's equilibrium."""
    offset = abs(force - 1) + 1e-300
    return expit(brentq(lambda x: math.tanh(x / 2) / 2 - x / beta - offset, -200, -1e-9 * offset))


def assert_profile(line, beta, force=1):
    p, g = line
    expected = mechanical(p, force) - mixing(p) / beta
    assert_allclose(g, expected - expected.min(), atol=1e-12)


def assert_gap(values, size):
    """There is a jump of about this size, and no line is drawn across it."""
    assert np.nanmax(np.abs(np.diff(values))) < size / 4
    assert np.abs(np.diff(values[np.isfinite(values)])).max() == pytest.approx(size, rel=0.02)


def test_1_energies(panels):
    c = panels(1)[2]
    y, u = c["snap spring"]
    assert_allclose(u, (abs(y + 0.5) - 0.5) ** 2 / 2, atol=1e-14)
    u = c["digital switch"][1]
    assert_allclose(u[np.isfinite(u)], y[np.isfinite(u)] ** 2 / 2, atol=1e-14)


def test_2_one_element(panels):
    a, b = panels(2)
    f, y = a["β = 2, snap spring"]
    assert_allclose(y, f - 1 / (1 + np.exp(2 * f) * erfc(-f - 0.5) / erfc(f - 0.5)))
    assert_allclose(a["β = 2, switch"][1], f - 0.5 + np.tanh(f) / 2)
    assert_allclose(b["β = 2, switch"][1], (np.tanh(f) - 1) / 2)
    assert_gap(a["β = ∞"][1], 1)
    assert_gap(b["β = ∞"][1], 1)


@pytest.mark.parametrize(
    ("column", "n", "beta", "jump"),
    [(0, 2, 2, 0.5), (1, 10, 2, 0.1), (2, 2, 5, 1), (3, 10, 5, 0.8)],
)
def test_4_small_bundles(panels, column, n, beta, jump):
    top, bottom = panels(4)[2 * column : 2 * column + 2]
    force, lowest = top["global minimum"]
    k = np.arange(n + 1)[:, None]
    g = mechanical(k / n, force) - np.log(comb(n, k) * (math.tau / beta / n) ** 0.5) / beta / n
    weights = np.exp(-beta * n * g)
    assert_allclose([y for _, y in top.lines[: n + 1]], g)
    assert_allclose(lowest, g.min(axis=0))
    assert_allclose(top["equilibrium"][1], -np.log(weights.sum(axis=0)) / beta / n)
    assert_allclose(bottom["equilibrium"][0], force - (weights * k / n).sum(0) / weights.sum(0))
    assert_gap(bottom["global minimum"][0], jump + force[1])


def test_5_bifurcations(panels):
    a, b = panels(5)
    beta, p = a["N = ∞"]
    assert_allclose(stationary_force(p, beta), 1)
    assert ((p < 0.5) == (beta > 4)).all()
    for n in (10, 100):
        beta, p = a[f"N = {n}"]
        assert beta[p == 0.5].max() < 2 * n * math.log1p(2 / n) < beta[p < 0.5].min()
    for line in a.axes.lines[:4]:  # a finite bundle's minimum jumps from state to state
        assert line.get_linestyle() == "None" or np.nanmax(abs(np.diff(line.get_ydata()))) == 0
    for beta in (3.6, 3.9, 5):
        n, p = b[f"β = {beta}"]
        assert ((p != 0.5) == (2 * n * np.log1p(2 / n) < beta)).all()
    assert_profile(a.insets[0].lines[0], 2)
    assert_profile(a.insets[1].lines[0], 6)


def test_6_phase_diagram(panels):
    (panel,) = panels(6)
    n, beta = panel["critical β, even N"]
    assert_allclose(beta, n * np.log(1 + 4 * (n + 1) / n**2))
    assert_allclose(panel["odd N"][:, 0], [3, 3 * math.log(3)])
    cooperative, other = (inset.lines[0][1] for inset in panel.insets)
    assert (cooperative.argmax(), other.argmin()) == (10, 10)


def test_7_level_sets(panels):
    for panel, beta in zip(panels(7), (2, 6), strict=True):
        contours = panel.axes.collections[1]
        assert contours.levels[-1] == 0.08
        p, y = contours.get_paths()[4].vertices.T
        g = p * (y + 1) ** 2 / 2 + (1 - p) * (y**2 / 2 + 1) - y - mixing(p) / beta
        bottom = 0.5 if beta < 4 else minority(beta, 1)
        assert_allclose(g - mechanical(bottom, 1) + mixing(bottom) / beta, 0.04, atol=5e-4)
        assert_profile(panel.insets[0].lines[0], beta)


def test_8_bistable_domain(panels):
    a, b, c = panels(8)
    for line in a.axes.lines:
        force, beta, p = line.get_data_3d()
        assert_allclose(stationary_force(p, beta), force)
    assert_allclose(p * (1 - p) * beta, 1, rtol=1e-3)  # the last line is a spinodal
    for label, beta in {"β = 2": 2, "β = 4": 4, "β = 10": 10, "unstable": 10}.items():
        assert_allclose(stationary_force(b[label][1], beta), b[label][0])
    for label, side in (("σ₋", -1), ("σ₊", 1)):
        beta, force = c[label]
        assert_allclose(force, stationary_force((1 + side * np.sqrt(1 - 4 / beta)) / 2, beta))
    assert_profile(c.insets[0].lines[1], 6, stationary_force((1 + 3**-0.5) / 2, 6))
    assert_profile(c.insets[1].lines[0], 6)


def test_9_metastable_states(panels):
    _, b, c = panels(9)
    for label, beta in {"β = 2": 2, "β = 4": 4, "β = 10": 10, "unstable": 10}.items():
        y, force = c[label]
        assert_allclose(force, y + (1 - np.tanh(beta * (y - 0.5) / 2)) / 2)
        assert_allclose(b[label][1], mechanical(force - y, force) - mixing(force - y) / beta)


def test_10_equilibrium_response(panels):
    a, b = panels(10)[:2]
    for label, beta in {"β = 2": 2, "β = 4": 4, "β = 5": 5, "β = 5, other states": 5}.items():
        force, p = a[label][:, np.isfinite(a[label][1])]
        assert_allclose(stationary_force(p, beta), force)
        assert_allclose(b[label][0], a[label][0] - a[label][1])
    assert_gap(a["β = 5"][1], 1 - 2 * minority(5, 1))


def switch(beta, force):
    h = beta * (force - 1) / 2
    chi = beta / 4 / np.cosh(h) ** 2
    entropy = (1 + np.log(math.tau / beta)) / 2 + np.log(2 * np.cosh(h)) - h * np.tanh(h)
    return {"χ": chi, "κ": 1 / (1 + chi), "s": entropy, "c": 0.5 + (h / np.cosh(h)) ** 2}


def bundle(beta, force):
    beta, force = np.broadcast_arrays(beta, force)
    p, ordered = np.full(beta.shape, 0.5), (force != 1) | (beta > 4)
    p[ordered] = minority(beta[ordered], force[ordered] + 1e-15 * (force[ordered] == 1))
    chi = 1 / (1 / (beta * p * (1 - p)) - 1 + 1e-300)
    return {"χ": chi, "κ": 1 / (1 + chi), "s": mixing(p), "c": logit(p) ** 2 * chi / beta}


@pytest.mark.parametrize(
    ("number", "model", "symbol"),
    [
        *((19, switch, "χ"), (20, switch, "κ"), (24, switch, "s"), (25, switch, "c")),
        *((21, bundle, "χ"), (23, bundle, "κ"), (26, bundle, "s"), (27, bundle, "c")),
    ],
)
def test_response_against_load_and_temperature(panels, number, model, symbol):
    a, b, *heat = panels(number)
    for panel in (a, b, *heat):
        for line in panel.axes.lines[:3]:
            (x, y), fixed = np.array(line.get_data()), float(line.get_label().split("=")[1])
            assert np.isnan(y).sum() <= 1
            x, y = x[np.isfinite(y)], y[np.isfinite(y)]
            expected = (model(x, fixed) if panel is b else model(fixed, x))[symbol]
            if panel in heat:
                expected = (model(fixed, np.array([1, 2]))["s"][0] - expected) / fixed
            assert_allclose(y, expected, rtol=1e-6, atol=1e-9)


def test_23_plateau_and_27_jump(panels):
    assert (panels(23)[1]["σ/σ₀ = 1, plateau"][1] == 0).all()
    assert_gap(panels(27)[1]["σ/σ₀ = 1"][1], 1.5)


def test_28_adiabats(panels):
    a, b = panels(28)
    p = minority(3, 1.25)
    force, beta = a["s = 0.40"]
    assert_allclose(beta, -logit(p) / (abs(force - 1) + 0.5 - p))
    assert_gap(b["adiabat from the dots"][1], 1 - 2 * p)
    assert_gap(b["isotherm, β = 5.07"][1], 1 - 2 * p)
    assert_allclose(b["_starts"], [[0.75, 1.25], [1 - p, p]])
    assert (b["adiabat from σ₀"][1] == 0.5).all()
