import numpy as np
import pytest

from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.summary import summarise
from tests.support.pulses import Bench, counts, resting_ms, times_of, wave

LAMPS = {
    "filament": np.sin,
    "rectified": lambda phase: 2 * np.abs(np.sin(phase / 2)),
    "dimmed": lambda phase: 2.0 * (phase % (2 * np.pi) < 2),
}


@pytest.mark.parametrize("lamp", LAMPS)
@pytest.mark.parametrize(
    ("fs_hz", "lamp_hz"), [(101.2, 100), (98.4, 100), (122, 120), (49.3, 100), (30.4, 120)]
)
@pytest.mark.parametrize("height", [15, 30, 200])
def test_a_lamp_is_named_and_gives_no_number(lamp, fs_hz, lamp_hz, height):
    time_s = np.arange(50 * fs_hz) / fs_hz
    phase = 2 * np.pi * np.cumsum(lamp_hz + 0.03 * np.sin(time_s / 6.4)) / fs_hz
    values = counts(height * LAMPS[lamp](phase), 2)
    summary, bench = summarise(from_waveform(values, fs_hz)), Bench().samples(values, fs_hz)
    assert set(summary.metrics.values()) == {None}
    assert summary.quality in ("flicker", "weak" if height < 30 else "")
    assert not bench.rmssds_ms
    assert len(bench.rates) <= 3  # the first pulses can pass


@pytest.mark.parametrize("seed", range(5))
def test_a_pulse_rounded_to_a_sine_is_known_by_its_wander(seed):
    beats_s = times_of(resting_ms(90, seed=seed, swing=0.05))
    turns = np.interp(np.arange(100 * beats_s[-1]) / 100, beats_s, range(len(beats_s)))
    bench = Bench().samples(counts(200 * np.sin(2 * np.pi * turns), 2), 100)
    assert len(bench.rates) > 0.6 * len(bench.readings)


@pytest.mark.parametrize("interval_ms", [500, 833, 1200])
def test_and_a_paced_heart_by_its_shape(interval_ms):
    bench = Bench().samples(counts(200 * wave(times_of([interval_ms] * 50), 25, 100), 2), 100)
    assert set(range(9, 25)) <= bench.rates.keys()
