import numpy as np
import pytest

from pulsemeter_tools import AnalysisOptions, Track, analyze
from pulsemeter_tools.analysis.waveforms import nagy_beats, ragib_rate_bpm
from pulsemeter_tools.simulator.synthetic import pulse_wave
from tests.support import records


@pytest.mark.parametrize("fs_hz", [30, 500])
@pytest.mark.parametrize("mean_ms", [400, 800, 1600])
def test_nagy_finds_each_beat_once(fs_hz, mean_ms):
    found = nagy_beats(records.waveform(30, fs_hz, mean_ms=mean_ms), fs_hz)
    true = records.swinging_beats(30, (0.1, 40), mean_ms=mean_ms)[: len(found)]
    assert len(found) >= 29_000 // mean_ms
    assert np.diff(found)[1:-1] == pytest.approx(np.diff(true)[1:-1], abs=0.004)


def test_no_interval_of_nagy_spans_a_gap():
    wave = records.waveform()
    wave[1510:1520] = np.nan
    beats = analyze(
        Track("A", "", wave, 100), AnalysisOptions(keep_all=True, detector="nagy")
    ).beats
    (gap,) = np.flatnonzero(~beats.accepted)
    assert beats.times_s[gap] < 15.1 < beats.times_s[gap + 1]


@pytest.mark.parametrize("bpm", [45, 62.5, 180])
def test_ragib_rate(bpm):
    wave = pulse_wave(np.arange(0, 60, 60 / bpm), 60, 100) + np.linspace(0, 7, 6000)
    assert ragib_rate_bpm(wave, 100) == pytest.approx(bpm, abs=0.1)


@pytest.mark.parametrize("level", [0, 5])
def test_ragib_rate_of_no_pulse_is_withheld(level):
    noise = 512 + level * np.random.default_rng(0).standard_normal(6000)
    assert ragib_rate_bpm(noise, 100) == "no clear pulse"
    assert ragib_rate_bpm(noise.cumsum() - 512 * np.arange(6000), 100) == "no clear pulse"
    assert ragib_rate_bpm(noise[:300], 100).startswith("too short")
