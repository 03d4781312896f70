import math
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from pulsemeter.core import codes, names
from pulsemeter.core.hrv import Variability
from pulsemeter.core.rhythm import ORDERLY
from pulsemeter.core.sums import root
from pulsemeter.core.tally import ORDER_SHIFT, Tally
from pulsemeter.core.ticks import TICKS_MASK
from pulsemeter_tools.analysis.desktop.hrv import time_domain
from pulsemeter_tools.analysis.desktop.noise import excess_ms
from tests.support.pulses import Bench, breathing, times_of


def assert_agrees(reading, intervals_us, accepted):
    expected = time_domain(np.array(intervals_us) / 1000, accepted)
    for place in range(codes.MEAN_NN_MS, codes.LF_MS2):
        key, divisor = names.METRIC_KEYS[place]
        assert reading[place] / divisor == pytest.approx(expected[key], abs=0.1), key


@given(st.integers(0, 2**60))
def test_the_root_is_good_to_fourteen_bits(square):
    assert abs(root(square) - math.isqrt(square)) <= math.isqrt(square) >> 14


@given(st.lists(st.integers(250_000, 2_400_000), min_size=12, max_size=120))
@example([272_727, 2_000_000] * 60)
@example([272_727] * 1090)
@example([800_000, 850_000, 799_999] * 9)
def test_any_intervals_give_the_desktops_metrics(intervals_us):
    window, growing, readings = Variability(300), Tally(), [[0] * codes.METRICS for _ in "12"]
    for end_us, interval_us in zip(accumulate(intervals_us), intervals_us, strict=True):
        window.add(end_us, interval_us, True, ORDERLY << ORDER_SHIFT)
        growing.append(interval_us, ORDERLY << ORDER_SHIFT)
    window.read(readings[0])
    growing.read(readings[1], growing.doubt(100))
    for reading in readings:
        assert_agrees(reading, intervals_us, [True] * len(intervals_us))


@settings(max_examples=25)
@given(st.integers(30, 220), st.sampled_from([30, 60, 300]), st.integers(0, 99))
def test_the_window_slides_over_gaps_and_wraps(bpm, window_s, seed):
    random, count = np.random.default_rng(seed), 7 * bpm
    intervals_us = (60e6 / bpm * random.uniform(0.95, 1.1, count)).astype(int)
    accepted = np.arange(count) % 23 != seed % 23
    accepted[-1] = True
    jitters = random.integers(1, 2 + 600 // bpm, count)
    ends_us, variability = intervals_us.cumsum(), Variability(window_s)
    for index in np.flatnonzero(accepted).tolist():
        now_us = (int(ends_us[index]) + 10**9) & TICKS_MASK
        note = ORDERLY << ORDER_SHIFT | int(jitters[index])
        variability.add(now_us, int(intervals_us[index]), bool(accepted[index - 1]), note)
    starts_us = ends_us - intervals_us
    first = np.searchsorted(starts_us, ends_us[-1] - window_s * 10**6) + 1
    variability.age((int(starts_us[first]) + window_s * 10**6 - 10**5 + 10**9) & TICKS_MASK)
    reading = [0] * codes.METRICS
    variability.read(reading)
    assert_agrees(reading, intervals_us[first:], accepted[first:])
    expected_ms = excess_ms(intervals_us[first:] / 1000, accepted[first:], jitters[first:] / 2)
    assert reading[codes.RMSSD_EXCESS_MS] / 1000 == pytest.approx(expected_ms, abs=0.5)


@pytest.mark.parametrize("uptime_s", [0, 2**30 / 1e6 - 10, 8 * 3600, 30 * 86400])
def test_uptime_does_not_change_the_variability(uptime_s):
    bench = Bench(round(uptime_s * 1e6)).edges(times_of([803] * 60))
    assert bench.rmssd_ms == 0
    assert bench.read()[codes.MEAN_NN_MS] == pytest.approx(803_000, abs=32)


def test_a_short_or_gappy_window_is_withheld():
    assert Bench().edges(breathing(60, 10)).read()[codes.RMSSD_MS] == ~codes.TOO_SHORT
    beats_s = breathing(70, 60)
    bench = Bench().edges(beats_s, stalled=range(22, 52))
    assert bench.read()[codes.RATE_BPM] > 0
    assert bench.read()[codes.RMSSD_MS] == ~codes.TOO_GAPPY


@pytest.mark.parametrize("pause_s", [70, 400, 1075])
def test_nothing_is_left_after_a_long_pause(pause_s):
    bench = Bench().edges(times_of([800, 840] * 20))
    assert bench.edges(times_of([600] * 20, 34 + pause_s)).rmssd_ms == 0
