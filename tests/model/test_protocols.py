import math
import pickle

import pytest

import snapspring as ss
from snapspring.model.protocols import waveform

TIMES = [0, 1, 2, 3, 4, 9]


@pytest.mark.parametrize(
    ("protocol", "before", "loads"),
    [
        (2, 2, [2] * 6),
        (ss.Step(1, 2), 1, [2] * 6),
        (ss.Ramp(5, 1, 2), 5, [5, 3, 1, 1, 1, 1]),
        (ss.Cycle(1, 3, 4), 1, [1, 2, 3, 2, 1, 2]),
        (ss.Cycle(1, 1, 4), 1, [1] * 6),
        (ss.Sine(1, 2, 4), 1, [1, 3, 1, -1, 1, 3]),
        (ss.Sine(1, 0, 4), 1, [1] * 6),
        (ss.Tabulated([1, 3, 4], [2, 6, 0]), 2, [2, 2, 4, 6, 0, 0]),
    ],
)
def test_the_load_before_and_after_time_0(protocol, before, loads):
    wave = waveform(protocol)
    assert wave.before == before
    assert wave.at(TIMES) == pytest.approx(loads, abs=1e-14)


@pytest.mark.parametrize(("duration", "span"), [(1, (0, 1)), (7, (-1, 2)), (100, (-2, 2))])
def test_the_span_covers_only_the_loads_reached(duration, span):
    assert waveform(ss.Sine(0, 2, 12)).span(duration) == pytest.approx(span)


@pytest.mark.parametrize(
    ("shape", "arguments", "message"),
    [
        (ss.Step, (0, math.nan), "after must be a finite number"),
        (ss.Ramp, (0, 1, 0), "duration must be above 0"),
        (ss.Cycle, (1, 0, 1), "high is 0, below low"),
        (ss.Sine, (0, -1, 1), "amplitude must not be negative"),
        (ss.Sine, (0, 1, math.inf), "period must be a finite number"),
        (ss.Tabulated, ([0, 1], [1]), "times has 2 values but loads has 1"),
        (ss.Tabulated, ([0, 0], [1, 2]), "times must increase"),
        (waveform, ([1, 2],), "A moving load is a Step"),
    ],
)
def test_bad_protocols(shape, arguments, message):
    with pytest.raises(ValueError, match=message):
        shape(*arguments)


def test_a_table_stays_frozen_through_pickling():
    table = ss.Tabulated([0, 1], [2, 3])
    copy = pickle.loads(pickle.dumps(table))
    assert {table} == {copy} and table != ss.Tabulated([0, 1], [1, 3])
    with pytest.raises(ValueError, match="read-only"):
        copy.loads[0] = 0
