import numpy as np
import pytest

from pulsemeter.core import codes
from pulsemeter_tools.analysis.beats import from_times, from_waveform
from pulsemeter_tools.analysis.summary import summarise
from tests.support.pulses import Bench, beats_of, breathing, counts, wave


def samples(beats_s, seconds, fs_hz, **shape):
    return counts(200 * wave(beats_s, seconds, fs_hz, **shape), 2)


@pytest.mark.parametrize("bpm", [19, 22, 265, 290, 330])
@pytest.mark.parametrize("fs_hz", [30, 100, 500])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_pulse_outside_the_range_is_called_that(bpm, fs_hz, sign):
    values = 2048 + sign * (samples(breathing(bpm, 30, 0.01), 30, fs_hz) - 2048)
    assert not Bench().samples(values, fs_hz).rates
    summary = summarise(from_waveform(values, fs_hz))
    assert summary.withheld["mean_hr_bpm"] == "out of range: a pulse must be 24 to 250 a minute"


@pytest.mark.parametrize("bpm", [27, 230, 243])
@pytest.mark.parametrize("fs_hz", [100, 500])
def test_one_just_inside_is_measured(bpm, fs_hz):
    rates = Bench().samples(samples(breathing(bpm, 30, 0.01), 30, fs_hz), fs_hz).rates
    assert len(rates) > 15
    assert list(rates.values()) == pytest.approx([bpm] * len(rates), rel=0.02)


@pytest.mark.parametrize("fs_hz", [50, 100])
def test_one_that_runs_out_of_the_range_is_not_halved(fs_hz):
    beats_s = beats_of(lambda time_s: 60_000 / np.interp(time_s, [10, 30], [150, 330]), 45)
    bench = Bench().samples(samples(beats_s, 44, fs_hz, stretch=0.35), fs_hz)
    for time_s, bpm in bench.rates.items():
        assert bpm == pytest.approx(np.interp(time_s - 1, [10, 30], [150, 330]), rel=0.15)
    assert bench.channel.quality == codes.OUT_OF_RANGE


@pytest.mark.parametrize("bpm", [20, 280])
def test_so_are_edges(bpm):
    beats_s = breathing(bpm, 40, 0.01)
    assert summarise(from_times(beats_s)).quality == "out of range"
    assert Bench().edges(beats_s).channel.signal == codes.OUT_OF_RANGE


@pytest.mark.parametrize(("fs_hz", "every_s"), [(100, 3), (50, 3), (250, 2.6)])
def test_a_pulse_under_regular_spikes_is_no_slow_one(fs_hz, every_s):
    values = samples(breathing(70, 60), 60, fs_hz)
    values[:: round(every_s * fs_hz)] += 400
    bench = Bench().samples(values, fs_hz)
    assert np.median(list(bench.rates.values())) == pytest.approx(70, abs=2)
    assert sum(quality == codes.OUT_OF_RANGE for _, quality, _ in bench.readings) < 10
