"""Comparator channels: with both outputs of the front end wired, and with the edges alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core import codes
from tests.support import spice
from tests.support.front_end_bench import FrontEndBench
from tests.support.frontend_model import VARIANTS, FrontEnd, adc_counts, height
from tests.support.pulses import hum, resting_ms, rmssd_ms, times_of, wave

A, M = codes.ACCEPTED, codes.MISSHAPEN
BEATS_S = times_of(resting_ms(68, swing=0.015))
SECONDS = 58
TRUE_MS = rmssd_ms(BEATS_S)


def pulse(spread, beats_s=BEATS_S):
    """A PPG whose pulses' heights scatter by that share."""
    heights = np.random.default_rng(0).uniform(1 - spread, 1 + spread, len(beats_s))
    return wave(beats_s, SECONDS, 500, "round", list(heights))


UNEVEN, EVEN = pulse(0.25), pulse(0)


def with_widths(rises_s, widths_ms, wiring="edges alone"):
    silence = np.zeros(round(500 * (rises_s[-1] + 0.6)))
    return FrontEndBench(wiring).play(silence, rises_s, rises_s + np.divide(widths_ms, 1000))


def sent_us(bench):
    return [interval_us for _, interval_us in bench.pulses]


def measured_us(rises_s):
    return [0, *np.diff(np.rint(1e6 * np.asarray(rises_s)))]


def test_uneven_pulses_spoil_the_edges_and_only_their_widths_reveal_it():
    outputs = FrontEnd().outputs(UNEVEN)
    assert FrontEndBench("rising edges alone").play(*outputs).rmssd_ms > 1.6 * TRUE_MS
    bench = FrontEndBench("edges alone").play(*outputs)
    assert bench.channel.quality == codes.NOISY
    assert not {time_s for time_s in bench.rmssds_ms if time_s > 15}
    assert bench.rates[SECONDS - 1] == pytest.approx(70.6, abs=2)


def assert_right(bench, error_ms=3):
    """Every RMSSD that was shown is that of the beats which had been judged by then."""
    beats_s = BEATS_S[bench.times_s[0] - 0.4 < BEATS_S]
    for time_s, found_ms in bench.rmssds_ms.items():
        # A verdict waits for two more beats, and the detector for a part of one.
        true_ms = [rmssd_ms(beats_s[beats_s < time_s][:-waiting]) for waiting in (2, 3)]
        assert np.abs(np.subtract(true_ms, found_ms)).min() < error_ms, time_s


@pytest.mark.parametrize("name", [name for name in VARIANTS if VARIANTS[name].gain <= 1])
def test_with_both_outputs_rmssd_is_right_and_the_edges_are_sent_as_measured(name):
    counts, rises_s, falls_s = VARIANTS[name].outputs(UNEVEN)
    bench = FrontEndBench("both outputs", 2**30 - 9_000_000).play(counts, rises_s, falls_s)
    assert set(range(16, SECONDS)) <= bench.rmssds_ms.keys()
    assert_right(bench)
    assert sent_us(bench) == measured_us(rises_s)
    assert "no analog signal" not in bench.channel.fault


def assert_near_or_clipping(bench):
    """The meter's own limit for the noise in an RMSSD that it shows is 9 ms."""
    assert_right(bench, error_ms=9)
    assert bench.channel.quality == (codes.GOOD if bench.rmssd_ms else codes.CLIPPING)
    assert bench.rates[max(bench.rates)] == pytest.approx(70.6, abs=2)
    assert not bench.channel.fault


@pytest.mark.parametrize("gain", [2, 3, 5, 10])
@pytest.mark.parametrize("ppg", [EVEN, UNEVEN], ids=["even", "uneven"])
def test_with_too_much_gain_rmssd_is_near_or_the_meter_says_clipping(gain, ppg):
    bench = FrontEndBench("both outputs").play(*FrontEnd(gain=gain).outputs(ppg))
    assert_near_or_clipping(bench)
    assert bench.rmssd_ms or (gain > 2 and ppg is UNEVEN)


@spice.needs_ngspice
@pytest.mark.parametrize(
    ("name", "height_mv", "clips"),
    [
        (spice.OURS, 0.7, False),
        (spice.OURS, 3, True),
        (spice.ORIGINAL, 1.5, False),
        (spice.ORIGINAL, 3, True),
    ],
)
def test_the_same_behind_the_real_circuits(name, height_mv, clips):
    ppg = UNEVEN[: 30 * 500] * height_mv / 1000 / height(UNEVEN)
    trace = spice.transient(name, ppg, 500, divided=name == spice.ORIGINAL)
    volts = np.interp(np.arange(len(ppg)) / 500, trace.time_s, trace.analog_v)
    bench = FrontEndBench("both outputs").play(adc_counts(volts), trace.edges_s(), [])
    assert_near_or_clipping(bench)
    if not clips:
        assert len(bench.rmssds_ms) > 12
        assert_right(bench)


@pytest.mark.parametrize("start_s", np.arange(5) / 6)
def test_it_can_start_in_the_middle_of_a_pulse(start_s):
    counts = FrontEnd().outputs(EVEN)[0][round(500 * (10 + start_s)) :][: 20 * 500]
    bench = FrontEndBench("analog, equalized").play(counts, [], [])
    assert min(bench.rates) <= 6
    assert list(bench.rmssds_ms.values()) == pytest.approx([TRUE_MS] * len(bench.rmssds_ms), abs=4)
    assert min(bench.rmssds_ms) <= 16


@pytest.mark.parametrize("noise_lsb", [0.5, 2, 8, 30])
@pytest.mark.parametrize("hum_hz", [0, 50, 60])
def test_with_no_finger_there_is_no_rate(noise_lsb, hum_hz):
    volts = 1.2 + 0.05 * hum(SECONDS, 500, hum_hz)
    bench = FrontEndBench("both outputs").play(adc_counts(volts, noise_lsb), [], [])
    assert not bench.rates
    assert bench.channel.quality in (codes.NO_CONTACT, codes.MAINS_HUM)
    assert not bench.channel.fault


OPEN_PINS = {
    "floating": adc_counts(np.full(len(EVEN), 0.7), 17),
    "grounded": adc_counts(np.full(len(EVEN), 0.01)),
    "humming": adc_counts(1.5 + hum(SECONDS, 500, 60)),
    "echoing": FrontEnd().outputs(pulse(0, times_of(resting_ms(80, 790, 1, 0.06))))[0],
}


@pytest.mark.parametrize("name", OPEN_PINS)
def test_with_an_open_analog_pin_it_falls_back_on_the_edges_and_says_so(name):
    _, rises_s, falls_s = FrontEnd().outputs(EVEN)
    bench = FrontEndBench("both outputs").play(OPEN_PINS[name], rises_s, falls_s)
    assert bench.channel.fault.startswith("no analog signal: ")
    assert_right(bench)
    assert len(bench.rmssds_ms) > 35
    assert sent_us(bench) == measured_us(rises_s)


def test_the_analog_wire_can_come_off_and_be_put_back():
    counts, rises_s, falls_s = FrontEnd().outputs(EVEN)
    bench, faults = FrontEndBench("both outputs"), []
    for each in (counts, OPEN_PINS["floating"], counts):
        bench.play(each, rises_s, falls_s)
        faults.append(bench.channel.fault.partition(":")[0])
        assert bench.rmssd_ms == pytest.approx(TRUE_MS, abs=3)
    assert faults == ["", "no analog signal", ""]
    assert (np.diff(bench.times_s) > 0).all()


def test_without_edges_the_waveform_still_measures_and_the_comparator_is_blamed():
    bench = FrontEndBench("both outputs").play(FrontEnd().outputs(UNEVEN)[0], [], [])
    assert bench.rmssd_ms == pytest.approx(TRUE_MS, abs=3)
    assert bench.channel.fault.startswith("stuck comparator: ")
    assert not bench.pulses


@pytest.mark.parametrize("loss", ["gap", "lose_samples"])
def test_a_loss_breaks_only_the_run_that_it_is_in(loss):
    counts, rises_s, falls_s = FrontEnd().outputs(EVEN)
    bench = FrontEndBench("both outputs").play(counts[:10_000], rises_s, falls_s)
    getattr(bench.channel, loss)()
    bench.play(counts[10_000:], rises_s[rises_s >= 20] - 20, falls_s[falls_s >= 20] - 20)
    runs = sent_us(bench).count(0), bench.verdicts.count(codes.FIRST)
    assert runs == ((2, 1) if loss == "gap" else (1, 2))


@pytest.mark.parametrize(
    ("wiring", "excess"), [("edges alone", 0), ("rising edges alone", ~codes.NO_WAVEFORM)]
)
def test_exact_edges_are_shown_and_their_noise_is_checked_if_they_have_widths(wiring, excess):
    bench = with_widths(BEATS_S, 200, wiring).finish()
    assert bench.rmssd_ms == pytest.approx(TRUE_MS, abs=0.1)
    found = bench.read()[codes.RMSSD_EXCESS_MS]
    assert (found if found < 0 else round(found / 1000)) == excess


@pytest.mark.parametrize("noise_ms", [2, 4])
def test_the_excess_is_near_what_early_and_late_edges_add(noise_ms):
    late_ms = np.random.default_rng(0).normal(0, noise_ms, len(BEATS_S))
    reading = with_widths(BEATS_S + late_ms / 1000, 250 - late_ms).read()
    added_ms = reading[codes.RMSSD_MS] / 1000 - TRUE_MS
    assert 0 < added_ms < reading[codes.RMSSD_EXCESS_MS] / 1000 < added_ms + 5


def test_one_pulse_of_another_width_costs_hrv_three_intervals_and_the_rate_none():
    late_ms = 30 * (np.arange(len(BEATS_S)) == 30)
    bench = with_widths(BEATS_S + late_ms / 1000, 250 - late_ms)
    assert bench.verdicts[28:35] == [A, A, M, M, M, A, A]
    assert bench.rmssd_ms == pytest.approx(TRUE_MS, abs=1)
    assert set(range(10, SECONDS)) <= bench.rates.keys()


def test_a_bounce_does_not_change_a_pulses_width():
    bounces_s = BEATS_S[::2]
    rises_s, falls_s = np.r_[BEATS_S, bounces_s + 0.002], np.r_[BEATS_S + 0.2, bounces_s + 0.001]
    bench = FrontEndBench("edges alone").play(EVEN, rises_s, falls_s)
    assert set(bench.verdicts[1:]) == {A}
    assert 0 <= bench.read()[codes.RMSSD_EXCESS_MS] < 200


@given(st.lists(st.tuples(st.integers(1, 3_000_000), st.booleans()), min_size=1, max_size=40))
def test_any_edges_in_any_order_are_sent_exactly(edges):
    steps_us, rising = np.transpose(edges)
    times_s = steps_us.cumsum() / 1e6
    rises_s, falls_s = times_s[rising == 1], times_s[rising == 0]
    silence = np.zeros(int(500 * times_s[-1]) + 60)
    bench = FrontEndBench("edges alone", 2**30 - 1_000_000).play(silence, rises_s, falls_s)
    assert sent_us(bench) == measured_us(rises_s)[: len(rises_s)]
