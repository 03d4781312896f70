import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from pulsemeter_tools import PulsemeterError, Track, delay
from tests.support import CORPUS, needs_corpus, records


def pair(delay_ms, fs_hz=500, seconds=40):
    a, b = (records.waveform(seconds, fs_hz, d) for d in (0, delay_ms / 1000))
    return Track("A", "", a, fs_hz), Track("B", "", b, fs_hz)


@needs_corpus
@pytest.mark.parametrize(
    "name", ["lab_rest/neurokit_5min", "bidmc/01", "ncku_rest/125_static_level1"]
)
@pytest.mark.parametrize("delay_ms", [0, 4.3, -20.2, 80])
def test_a_real_pulse_at_2_khz_with_noise_and_unequal_gain(name, delay_ms):
    record = np.load(CORPUS / "ppg" / f"{name}.npz")
    pulse = CubicSpline(np.arange(len(record["ppg"])) / record["fs"], record["ppg"])
    times_s = 10 + np.arange(60 * 2000) / 2000
    a, b = pulse(times_s), pulse(times_s - delay_ms / 1000)
    noise = 0.05 * a.std() * np.random.default_rng(0).standard_normal((2, len(a)))
    found = delay(
        Track("A", "", a + noise[0], 2000), Track("B", "", 0.3 * (b + noise[1]) + 99, 2000)
    )
    assert found.delay_ms == pytest.approx(delay_ms, abs=0.1)
    assert len(found.blocks_ms) >= 10


@pytest.mark.parametrize("fs_hz", [50, 500])
@pytest.mark.parametrize("delay_ms", [0, 7.3, -80, 250])
def test_every_block_is_timed_between_samples(fs_hz, delay_ms):
    assert delay(*pair(delay_ms, fs_hz)).blocks_ms == pytest.approx([delay_ms] * 8, abs=0.02)


def test_a_sine_at_both_inputs_has_no_delay():
    sine = Track("A", "", np.sin(2 * np.pi * np.arange(10_000) / 2000), 2000)
    assert delay(sine, sine).delay_ms == pytest.approx(0, abs=1e-6)


def test_rates_starts_and_polarities_may_differ():
    a, b = pair(12, 125)[0], pair(12, 500)[1]
    b.waveform, b.start_s = -b.waveform[1000:], 2.0
    assert delay(a, b).delay_ms == pytest.approx(12, abs=0.02)


def test_the_skew_of_a_multiplexer_is_corrected():
    a, b = pair(10 - 0.25)  # sampling B late makes its pulse seem early
    assert delay(a, b, skew_s=250e-6).delay_ms == pytest.approx(10, abs=0.01)
    b.skew_s = 250e-6
    assert delay(a, b).delay_ms == pytest.approx(10, abs=0.01)


def test_poor_blocks_are_left_out():
    a, b = pair(20)
    a.waveform[3000] = np.nan
    b.waveform[5000:7600] = np.random.default_rng(0).standard_normal(2600)
    for track in (a, b):
        track.waveform[11_000:11_500] += 5000 * np.hanning(500)
    found = delay(a, b)
    assert found.delay_ms == pytest.approx(20, abs=0.1)
    assert not {5, 10, 20} & set(found.block_starts_s)
    assert {"gap", "movement", "no pulse"} <= set(found.left_out)


@pytest.mark.parametrize("other", ["flat", "noise", "stranger", "short"])
def test_no_delay_without_the_same_pulse(other):
    a, b = pair(0)
    b.waveform = {
        "flat": 0 * b.waveform,
        "noise": np.random.default_rng(0).standard_normal(20_000),
        "stranger": records.waveform(40, 500, mean_ms=815),
        "short": b.waveform[:2000],
    }[other]
    found = delay(a, b)
    assert found.delay_ms is None
    assert found.withheld["delay_ms"]


def test_intervals_are_sent_to_sync():
    with pytest.raises(PulsemeterError, match="sync"):
        delay(pair(0)[0], Track("B", beats_s=np.arange(9.0)))
