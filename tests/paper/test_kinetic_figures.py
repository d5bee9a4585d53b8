"""The plotted numbers against rates from the microscopic energy, on the paper's slower clock."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.linalg import expm, null_space

from snapspring.paper.claims import microscopic as micro


def slow_rates(n, beta, force):
    return np.array([[micro.rate(n, k, s, beta, force) for k in range(n + 1)] for s in (1, -1)]) / n


def generator(up, down):
    return np.diag(up[:-1], -1) + np.diag(down[1:], 1) - np.diag(up + down)


def stationary(beta, force):
    rho = null_space(generator(*slow_rates(100, beta, force)))[:, 0]
    return rho / rho.sum()


P = np.linspace(0, 1, 101)


def test_10_fluctuations(panels):
    warm, critical, cold = (panel.lines[0][1] for panel in panels(10)[2:])
    assert warm.var() == pytest.approx(stationary(2, 1) @ (P - 0.5) ** 2, rel=0.2)
    assert critical.var() == pytest.approx(stationary(4, 1) @ (P - 0.5) ** 2, rel=0.2)
    assert min(np.mean(cold < 0.3), np.mean(cold > 0.7)) > 0.1
    assert np.mean(abs(cold - 0.5) < 0.1) < 0.03


@pytest.mark.parametrize(
    ("label", "position", "valid"),
    [("ℓ = −1", -1, (-0.2, 3.5)), ("ℓ = −0.5", -0.5, (-0.4, 2.4)), ("ℓ = 0", 0, (-1.5, 1.2))],
)
def test_11_one_barrier(panels, label, position, valid):
    a, b = panels(11)
    assert_allclose(a["levels"], [[-1, -0.5, 0], [0, 1.2, 1]], atol=1e-14)
    force, rate = b[label]
    assert_allclose(rate, np.exp(2 * position * force) * (np.exp(2) + np.exp(2 * force)))
    assert_allclose(force[[0, -1]], valid, atol=0.011)


def test_12_barriers_and_rates(panels):
    a, *others = panels(12)
    states = [[-1] * (i // 2) + [-0.5] * (i % 2) + [0] * (10 - (i + 1) // 2) for i in range(21)]
    expected = [(micro.relaxed_energy(x, 1) + 1.2 * (-0.5 in x)) / 10 for x in states]
    assert_allclose(a["energy"][1], expected)
    for panel, beta in zip(others, (2, 5), strict=True):
        for force in (1, 0.9):
            shown = [panel[f"{name}, σ/σ₀ = {force}"][1] for name in ("k₊", "k₋")]
            assert_allclose(shown, slow_rates(10, beta, force))


def test_13_and_14_rates_at_the_midpoint(panels):
    up, down = slow_rates(200, 5, 1)
    bottom = int(np.argmax(up[:-1] < down[1:]))
    inside = generator(up[100:], np.append(0, down[101:]))[: 100 - bottom, : 100 - bottom]
    slide = np.linalg.solve(-inside.T, np.ones(100 - bottom))[0]
    for well in ("folded", "unfolded"):
        force, rate = panels(13)[0][f"into the {well} well"]
        assert_allclose([force[59], rate[59]], [1, 1 / slide])
    a, b = panels(14)
    escape = 1 / (200 * micro.passage_time(200, 5, 1, bottom, 200 - bottom))
    assert_allclose(b["exact"][1, 59], 2 * escape, rtol=1e-6)
    assert_allclose(a["p₀ → p₁, exact"][1], a["p₁ → p₀, exact"][1, ::-1], rtol=1e-2)
    assert a["p₀ → p₁, exact"][1, 0] > 100 * escape
    assert_allclose(b["exact"][1, 59] / b["refined"][1, 59], 0.948, atol=5e-4)
    assert_allclose(b["refined"][1, 59] / b["Laplace"][1, 59], 0.7038, atol=5e-5)


@pytest.mark.parametrize(("row", "beta"), [(0, 2), (2, 6)])
def test_15_and_22_ramps(panels, row, beta):
    left, right = panels(15)[row : row + 2]
    time, mean = left["loading, master equation"]
    up, down = slow_rates(100, beta, 1)

    def jacobian(t, _):
        tilt = np.exp(beta * (t / 1000 - 0.5) / 2)
        return generator(up / tilt, down * tilt)

    rho = solve_ivp(
        lambda t, rho: jacobian(t, rho) @ rho,
        *((0, 1000), stationary(beta, 0.5), "LSODA", time),
        jac=jacobian,
        rtol=1e-8,
        atol=1e-12,
    ).y
    assert_allclose(mean, P @ rho, atol=1e-5)
    force = 0.5 + time / 1000
    assert_allclose(right["loading, master equation"], [force - mean, force], atol=1e-12)
    assert np.median(abs(left["trajectory"][1] - mean)) < 0.08
    assert np.median(abs(left["loading, mean field"][1] - mean[::25])) < 0.005
    assert_allclose(right.insets[1].lines[0][1], 100 * rho[:, 570 if row else 500], atol=1e-3)
    (variance,) = panels(22)
    assert_allclose(variance[f"β = {beta}, ramp"][1], P**2 @ rho - mean**2, atol=1e-5)
    assert_allclose(
        variance[f"β = {beta}, equilibrium"][1, 20], stationary(beta, 1) @ (P - 0.5) ** 2
    )


def test_15_unloading_mirrors_loading_and_an_element_follows_the_bundle(panels):
    c = panels(15)[2]
    assert_allclose(
        c["unloading, master equation"][1], 1 - c["loading, master equation"][1], atol=1e-5
    )
    time, x = c.insets[0].lines[0]
    at = x[np.searchsorted(time, np.arange(1000), "right") - 1]
    assert_allclose([at[:400].mean(), at[700:].mean()], [-1, 0], atol=0.05)


def test_16_larger_drops_are_faster(panels):
    a, b = panels(16)
    for force in (0.5, 0.8):
        p = a[f"σ/σ₀ = {force}, from p = 0.5"][1]
        assert p[0] == 0.5
        assert p[300:].mean() == pytest.approx(stationary(2, force) @ P, abs=0.1)
    paths = [b[f"σ/σ₀ = {force}, from p = 0.1"][1] for force in (0.5, 0.8, 0.9)]
    assert all(p[0] == 0.1 and p[-1] > 0.9 for p in paths)
    assert (np.diff([np.argmax(p > 0.8) for p in paths]) > 0).all()
    assert b["σ/σ₀ = 0.9, from p = 0.8"][1].min() > 0.7


@pytest.mark.parametrize(("column", "beta", "states"), [(0, 2, 101), (1, 6, 101), (2, 6, 50)])
def test_17_averages(panels, column, beta, states):
    top, bottom = panels(17)[column::3]
    start = stationary(beta, 1) * (np.arange(101) < states)
    for force in (0.5, 0.9):
        time, mean = top[f"σ/σ₀ = {force}, master equation"][:, ::40]
        q = generator(*slow_rates(100, beta, force))
        rho = [expm(q * t) @ start / start.sum() for t in time]
        assert_allclose(mean, np.dot(rho, P), atol=1e-6)
    assert_allclose([bottom.lines[i][1] / 100 for i in (0, -1)], [rho[0], rho[-1]], atol=1e-6)
    miss = top["σ/σ₀ = 0.9, mean field"][1] - top["σ/σ₀ = 0.9, master equation"][1]
    low, high = [(0, 0.002), (0.3, 0.5), (0.05, 0.2)][column]
    assert low < abs(miss).max() < high


def test_18_faster_ramps_switch_later(panels):
    (panel,) = panels(18)
    switches = []
    for rate in ("10⁻⁶", "10⁻³", "10⁻²", "10⁻¹"):
        (y, force), (back, falling) = panel.all(f"_mean {rate}")
        switches.append(np.interp(0.5, y - force + 1, force))
        assert_allclose([1 - back, 2 - falling], [y, force], atol=1e-5)
        y, force = panel.all(f"_trajectory {rate}")[0]
        folded = 100 * (force - y)
        assert_allclose(folded, folded.round(), atol=1e-9)  # whole elements: a real trajectory
        assert (np.diff(folded.round()) > 0).any()
        assert force[np.argmax(folded < 50)] == pytest.approx(switches[-1], abs=0.06)
    assert (np.diff([1, *switches]) > 0.01).all()
    assert switches[1] == pytest.approx(1.072, abs=1e-3)
    assert np.isnan(panel["equilibrium, N = ∞"][0]).sum() == 1
