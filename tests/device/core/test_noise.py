from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from pulsemeter.core import codes, noise
from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.desktop.noise import jitter_ms
from pulsemeter_tools.analysis.summary import summarise
from tests.support.pulses import Bench, pulse_counts, resting_ms, rmssd_ms, times_of

FS_HZ = 100


def spoilt(seed, disturbance, swing=0.025):
    """The samples, and the true RMSSD."""
    beats_s = times_of(resting_ms(130, seed=seed, swing=swing))
    added = disturbance(np.random.default_rng(seed), (int(beats_s[-1]) + 1) * FS_HZ)
    return pulse_counts(beats_s, added=added), rmssd_ms(beats_s)


def tremor(height):
    def disturbance(random, count):
        band = signal.butter(2, [1, 6], "band", fs=FS_HZ)
        values = signal.lfilter(*band, random.normal(size=count))
        return height * values / values.std()

    return disturbance


@given(st.lists(st.integers(-90, 90), min_size=13, max_size=13), st.integers(-200, 200))
def test_a_pulses_jitter_is_the_desktops(offs, drift):
    template = 1024 + np.array([-60, -50, -40, -30, 0, 70, 190, 256, 190, 60, -50, -90, -90])
    shape = template + offs + drift
    found = noise.jitter_of(array("H", shape), array("H", template), 13) * noise.JITTER_US / 1000
    assert found == pytest.approx(np.clip(jitter_ms(shape, template), 0.5, 31.5), abs=0.3)


@given(st.lists(st.integers(0, 2047), min_size=26, max_size=26))
def test_any_shapes_give_a_jitter_in_range(points):
    assert 1 <= noise.jitter_of(array("H", points[:13]), array("H", points[13:]), 13) <= 63


@pytest.mark.parametrize("height", [0, 0.02, 0.04, 0.07, 0.1, 0.15])
@pytest.mark.parametrize("swing", [0.008, 0.025])
def test_at_each_level_of_noise_rmssd_is_near_or_withheld(height, swing):
    for seed in range(6):
        values, true_ms = spoilt(seed, tremor(height), swing)
        summary = summarise(from_waveform(values, FS_HZ))
        found_ms, excess_ms = summary.metrics["rmssd_ms"], summary.metrics["rmssd_excess_ms"]
        if height <= 0.04:
            assert summary.quality == "good"
        if height >= 0.1:
            assert summary.quality in ("noisy", "movement", "weak")
        if found_ms is not None:
            assert found_ms - true_ms < 12
            assert excess_ms == pytest.approx(found_ms - true_ms, abs=4)


def test_the_same_noise_does_less_harm_to_a_lively_heart():
    calm, lively = (
        summarise(from_waveform(spoilt(0, tremor(0.07), swing)[0], FS_HZ)).metrics
        for swing in (0.01, 0.08)
    )
    shares = [each["rmssd_excess_ms"] / each["rmssd_ms"] for each in (calm, lively)]
    assert shares[0] > 0.3 > 0.12 > shares[1]


def test_with_rmssd_withheld_the_rate_and_the_excess_still_show():
    bench = Bench().samples(spoilt(0, tremor(0.1))[0], FS_HZ)
    noisy = [reading for _, quality, reading in bench.readings if quality == codes.NOISY]
    assert len(noisy) > 50
    assert np.median([reading[codes.RATE_BPM] for reading in noisy]) == pytest.approx(70_600, 0.03)
    assert np.median([reading[codes.RMSSD_EXCESS_MS] for reading in noisy]) > 9000


def test_edges_have_no_excess_and_say_why():
    reading = Bench().edges(times_of(resting_ms(40))).read()
    assert reading[codes.RMSSD_MS] > 0
    assert reading[codes.RMSSD_EXCESS_MS] == ~codes.NO_WAVEFORM


@pytest.mark.parametrize(("height", "shown"), [(0, True), (0.04, False)])
def test_noise_that_rmssd_can_bear_withholds_hf_on_board_and_host(height, shown):
    beats_s = times_of(resting_ms(380, swing=0.008))
    added = tremor(height)(np.random.default_rng(0), (int(beats_s[-1]) + 1) * FS_HZ)
    values = pulse_counts(beats_s, added=added)
    summary = summarise(from_waveform(values, FS_HZ))
    _, _, reading = Bench().samples(values, FS_HZ).readings[-3]
    assert min(reading[codes.RMSSD_MS], reading[codes.LF_MS2], summary.metrics["lf_ms2"]) > 0
    if shown:
        assert min(reading[codes.LF_HF], summary.metrics["lf_hf"]) > 0
        assert min(reading[codes.HF_MS2], summary.metrics["hf_ms2"]) > 0
    else:
        assert reading[codes.HF_MS2] == reading[codes.LF_HF] == ~codes.NOISY
        assert summary.withheld["hf_ms2"] == summary.withheld["lf_hf"] == summary.withheld["lf_nu"]
