import numpy as np
import pytest
from scipy import signal

from pulsemeter.core import codes, tremor
from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.summary import summarise
from tests.support.pulses import Bench, counts, resting_ms, rmssd_ms, times_of, wave

SECONDS = 70


def trembling(mean_ms, hertz, height, fs_hz=100, shape="plain", until_s=SECONDS):
    """The samples, and the true RMSSD. The tremor wanders in frequency and in height."""
    beats_s = times_of(resting_ms(round(1000 * SECONDS / mean_ms), mean_ms))
    time_s = np.arange(SECONDS * fs_hz) / fs_hz
    shaking = np.sin(2 * np.pi * hertz * time_s + 1.5 * np.sin(0.4 * time_s))
    shaking *= height * (1 + 0.2 * np.sin(0.7 * time_s)) * (time_s < until_s)
    values = 200 * (wave(beats_s, SECONDS, fs_hz, shape) + shaking)
    return counts(values, 2), rmssd_ms(beats_s)


@pytest.mark.parametrize("mean_ms", [700, 850, 1050])
@pytest.mark.parametrize("height", [0.05, 0.1])
@pytest.mark.parametrize("shape", ["round", "plain"])
def test_under_tremor_rmssd_is_right_or_withheld(mean_ms, height, shape):
    for hertz in np.arange(3, 6.1, 0.3):
        if abs(hertz - round(hertz * mean_ms / 1000) * 1000 / mean_ms) < 0.1:
            continue  # a known limit: on a harmonic of the pulse, it is part of every cycle
        values, true_ms = trembling(mean_ms, hertz, height, shape=shape)
        found_ms = summarise(from_waveform(values, 100)).metrics["rmssd_ms"]
        assert found_ms is None or found_ms == pytest.approx(true_ms, rel=0.15, abs=3), hertz


@pytest.mark.parametrize("fs_hz", [25, 50, 100, 500])
def test_the_board_keeps_the_rate_and_blames_noise(fs_hz):
    bench = Bench().samples(trembling(970, 3.6, 0.08, fs_hz)[0], fs_hz)
    assert not bench.rmssds_ms
    assert bench.channel.quality == codes.NOISY
    assert set(range(10, SECONDS)) <= bench.rates.keys()


def test_without_the_test_for_tremor_that_rmssd_would_be_wrong(monkeypatch):
    monkeypatch.setattr(tremor, "_PERIODIC_PCT", -100)
    values, true_ms = trembling(970, 3.6, 0.07)
    assert Bench().samples(values, 100).rmssd_ms > 1.25 * true_ms


def test_a_faint_tremor_withholds_nothing():
    values, true_ms = trembling(970, 3.6, 0.01)
    assert Bench().samples(values, 100).rmssd_ms == pytest.approx(true_ms, abs=2)


def test_rmssd_returns_once_the_tremor_has_left_the_window():
    values, true_ms = trembling(970, 3.6, 0.08, until_s=25)
    assert Bench(window_s=30).samples(values, 100).rmssd_ms == pytest.approx(true_ms, abs=3)


@pytest.mark.parametrize("band_hz", [(0.3, 3), (1, 8), (0.5, 20)])
def test_broadband_noise_is_not_taken_for_tremor(monkeypatch, band_hz):
    noise = np.random.default_rng(0).normal(size=SECONDS * 100)
    noise = signal.lfilter(*signal.butter(1, band_hz, "band", fs=100), noise)
    values = trembling(850, 4, 0)[0] + np.rint(6 * noise / noise.std())
    notes = from_waveform(values, 100).notes
    monkeypatch.setattr(tremor, "_PERIODIC_PCT", -100)
    assert np.mean(notes != from_waveform(values, 100).notes) < 0.05
