import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import snapspring as ss

DEVICES = [(ss.ForceClamp(), 1.01), (ss.LengthClamp(), 0.6), (ss.SeriesSpring(0.25), 4.45)]


@pytest.mark.parametrize("seed", range(30))
def test_limits_are_the_equilibrium_and_the_bare_springs(seed, random_bundle):
    bundle, load = random_bundle(np.random.default_rng(seed), largest=3000)
    slow, fast = ss.dynamic_stiffness(bundle, load, [0, 1e40]).stiffness.values
    assert slow == pytest.approx(float(ss.equilibrium(bundle, load).stiffness), rel=1e-9)
    spring = getattr(bundle.device, "stiffness", math.inf)
    assert fast == pytest.approx(1 / (1 + 1 / spring), rel=1e-14)


@pytest.mark.parametrize(("device", "load"), DEVICES)
@pytest.mark.parametrize("frequency", [0.3, 20.0])
def test_agrees_with_evolve_under_a_small_sine(device, load, frequency):
    bundle = ss.Bundle(20, 5.5, device=device, barrier=ss.Barrier(-0.3))
    cycles = math.ceil(20 * frequency / ss.relaxation_rates(bundle, load).rate.item())
    phase = np.arange(16) / 16
    sine = ss.Sine(load, 2e-5, 1 / frequency)
    run = ss.evolve(bundle, sine, (cycles + phase) / frequency, tolerance=1e-12)
    length = run.elongation if isinstance(device, ss.ForceClamp) else run["load"]
    measured = np.fft.rfft(run.tension.values)[1] / np.fft.rfft(length.values)[1]
    result = ss.dynamic_stiffness(bundle, load, frequency)
    assert_allclose([result.storage, result.loss], [measured.real, measured.imag], rtol=1e-5)


def test_exchange_between_the_wells_is_a_debye_peak_however_slow():
    bundle = ss.Bundle(2000, 6)
    rate = float(ss.lifetimes(bundle, 1.0).equilibration_rate)
    stiffness = ss.dynamic_stiffness(
        bundle, 1.0, np.array([0, 1, 1e30]) * rate / math.tau
    ).stiffness
    static, corner, frozen = 1 / stiffness.values
    assert rate < 1e-90
    assert (corner - frozen) / (static - frozen) == pytest.approx(1 / (1 + 1j), rel=1e-9)


def test_loss_is_positive_on_a_grid():
    result = ss.dynamic_stiffness(ss.Bundle(300, 6), [0.9, 1, 1.2], np.logspace(-20, 8, 15))
    assert result.loss.dims == ("load", "frequency")
    assert (result.loss > 0).all()


def test_a_negative_frequency_is_refused():
    with pytest.raises(ValueError, match="frequency must be between 0"):
        ss.dynamic_stiffness(ss.Bundle(3, 6), 1.0, [1, -1])
