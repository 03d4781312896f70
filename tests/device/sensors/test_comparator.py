import re
from contextlib import contextmanager

import numpy as np
import pytest

from pulsemeter_tools.model.events import Beat, Gap, Samples
from pulsemeter_tools.simulator.stimulus import Stimulus
from tests.support.bench import INTERRUPTS, booted, edges, events, intervals_us, listen, pulse
from tests.support.sensor_bench import (
    NO_DISPLAY,
    PULSE,
    assert_intervals_are_true,
    faults,
    losses,
    samples,
    stall_at,
)

LETTERS = "ABCDEFGH"
ORED = {"sensors": {"comparator": {"interrupt_pin": 14}}}
WIRINGS = {"pio": {}, "interrupts": INTERRUPTS, "or": ORED}
INTERVALS_MS = np.array([900, 912, 931, 905, 924] * 2)


def sine(hertz, height=0.2):
    return Stimulus(0.5 + height * np.sin(2 * np.pi * hertz * np.arange(4000) / 500), 500)


@pytest.mark.parametrize("hertz", [0.5, 1.0, 1.9, 3.5, 10])
def test_the_models_band_pass_is_equation_2_1_of_the_paper(hertz):
    def gain(hertz):
        s, r0c0, r2c2 = 2j * np.pi * hertz, 47e3 * 2.2e-6, 1e6 * 68e-9
        return abs(101 * (1 + s * r2c2 / 101) / (1 + s * r2c2) * s * r0c0 / (1 + s * r0c0)) ** 2

    with booted(sine(hertz, 0.015), sensor="comparator") as meter:  # so the gain is at its most
        volts = samples(listen(meter, b"X", 4.1))[-1000:] / 4096 * 3.3
    assert gain(1.9) == pytest.approx(3700, rel=0.01)
    assert volts.std() * 2**0.5 == pytest.approx(0.015 * 60 * gain(hertz) / 101**2, rel=0.03)


def test_the_comparator_has_the_hysteresis_of_its_two_resistors():
    with booted(sine(1.9), sensor="comparator") as meter:
        board, switches = meter.board, {0: [], 1: []}
        volts_at = board.pad(26).volts_at
        board.pad(2).sensers.append(lambda level: switches[level].append(volts_at(board.now_ns)))
        listen(meter, b"I", 3)
    assert switches[1] == pytest.approx([1.2 + 0.12] * 6, abs=0.002)
    assert switches[0] == pytest.approx([1.2 - 0.21] * len(switches[0]), abs=0.002)


@pytest.mark.parametrize("height", [0.1, 1])
def test_the_potentiometer_is_set_for_one_edge_a_beat(height):
    with booted(Stimulus(height * PULSE.values, PULSE.fs_hz), sensor="comparator") as meter:
        assert_intervals_are_true(listen(meter, b"X", 12), at_least=9, error_ms=15)


def rises_us(meter, pin):
    """A list that fills with the times at which that pin rises."""
    board, times_us = meter.board, []
    board.pad(pin).sensers.append(lambda high: high and times_us.append(board.now_ns / 1000))
    return times_us


@pytest.mark.parametrize("board", ["pico", "esp32", "feather_nrf52840"])
def test_with_both_outputs_the_waveform_times_the_beats(board):
    with booted(PULSE, sensor="comparator", board=board, changes=NO_DISPLAY) as meter:
        data = listen(meter, b"X", 16)
    assert_intervals_are_true(data, at_least=12, error_ms=3)
    assert not faults(data)


def test_the_same_on_micropython():
    pytest.importorskip("micropython_unix")
    with booted(PULSE, sensor="comparator", runtime="micropython") as meter:
        assert_intervals_are_true(listen(meter, b"X", 12), at_least=8, error_ms=3)


@pytest.mark.parametrize("refine", [True, False])
def test_mode_i_sends_the_rising_edges_whatever_times_the_beats(refine):
    changes = {"sensors": {"comparator": {"refine": refine}}}
    with booted(PULSE, sensor="comparator", changes=changes) as meter:
        times_us = rises_us(meter, 2)
        sent_us = intervals_us(listen(meter, b"I", 12))
    assert len(sent_us) >= 13
    assert sent_us == pytest.approx(np.diff(times_us)[: len(sent_us)], abs=1.5)


@pytest.mark.parametrize("echoes", [False, True])
def test_an_open_analog_pin_is_named_and_its_channel_measures_by_edges(echoes):
    with booted(
        PULSE, pulse([990, 1000, 1010, 1020, 1010, 1000] * 7), sensor="comparator"
    ) as meter:
        meter.board.pad(27).volts_at = meter.board.pad(26).volts_at if echoes else None
        text = listen(meter, b"H", 30).decode()
    assert re.findall(r"! (\w [^:]+):", text)[-2:] == ["B no analog signal"] * 2
    rates_bpm = [int(each) for each in re.findall(r"B +(\d+) bpm", text)]
    assert rates_bpm == pytest.approx([59.5] * len(rates_bpm), abs=1)
    assert float(re.findall(r"B .*RMSSD +([\d.]+)", text)[-1]) == pytest.approx(10, abs=3)


def test_a_channel_that_is_not_wired_at_all_is_left_out_though_its_pin_echoes():
    with booted(PULSE, sensor="comparator") as meter:
        meter.board.pad(27).volts_at = meter.board.pad(26).volts_at
        text = listen(meter, b"H", 20).decode()
    assert set(re.findall(r"(\w) +\d+ bpm", text)) == {"A"}
    assert "!" not in text


def test_two_front_ends_on_one_person_are_both_shown():
    with booted(PULSE, PULSE, sensor="comparator") as meter:
        assert set(re.findall(r"(\w) +\d+ bpm", listen(meter, b"H", 12).decode())) == {"A", "B"}


def test_the_analog_sensor_can_undo_the_narrow_filter():
    changes = {"sensors": {"analog": {"filter": "narrow"}}}
    with booted(PULSE, sensor="analog", changes=changes) as meter:
        assert_intervals_are_true(listen(meter, b"X", 16), at_least=12, error_ms=2)


def test_the_analog_sensor_finds_the_beats_behind_the_papers_front_end():
    with booted(PULSE, sensor="comparator") as meter:
        blocks = events(listen(meter, b"X", 14), Samples, "A")
    codes = np.concatenate([block.values for block in blocks])
    with booted(Stimulus((codes / 4096 * 3.3 - 0.6) / 1.6, 500), sensor="analog") as meter:
        assert_intervals_are_true(listen(meter, b"X", 14), at_least=10, error_ms=4)


@contextmanager
def eight(wiring, starts_ms, **scenario):
    """Pulses are 100 ms wide."""
    times_s = [np.cumsum([300 + start, *INTERVALS_MS]) / 1000 for start in starts_ms]
    stimuli = [Stimulus(np.zeros(2), 1, each) for each in times_s]
    with booted(*stimuli, board="pico_eight", changes=WIRINGS[wiring], **scenario) as meter:
        yield meter


def errors_ms(data, starts_ms):
    """Of every accepted interval, by channel."""
    errors = []
    for letter, start_ms in zip(LETTERS, starts_ms, strict=False):
        ends_s = (300 + start_ms + np.cumsum(INTERVALS_MS)) / 1000
        beats = [beat for beat in events(data, Beat, letter) if beat.verdict == "accepted"]
        true_ms = [INTERVALS_MS[np.abs(ends_s - beat.time_s).argmin()] for beat in beats]
        errors.append(np.abs(np.subtract([beat.interval_ms for beat in beats], true_ms)))
    return errors


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("step_ms", [0, 110], ids=["simultaneous", "apart"])
def test_eight_channels_are_each_timed_and_nothing_is_hidden(wiring, step_ms):
    starts_ms = step_ms * np.arange(8)
    with eight(wiring, starts_ms) as meter:
        data = listen(meter, b"X", 14)
    for errors in errors_ms(data, starts_ms):
        assert len(errors) == len(INTERVALS_MS)
        assert errors.max() < (0.002 if wiring == "pio" else 0.15)
    assert not faults(data)
    assert not losses(data)


@pytest.mark.parametrize("wiring", WIRINGS)
def test_exact_edges_are_shown_and_only_the_or_gate_leaves_their_noise_unchecked(wiring):
    with booted(edges([900, 920] * 9), board="pico_eight", changes=WIRINGS[wiring]) as meter:
        line = re.findall(r"RMSSD .*", listen(meter, b"H", 13).decode())[-1]
    remark = "timing noise was not checked" if wiring == "or" else "0.0 may be noise"
    assert line.startswith(f"RMSSD  20.0 ms ({remark})")


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
@pytest.mark.parametrize("wiring", WIRINGS)
def test_overlapping_pulses_are_hidden_only_by_the_or_gate_which_is_said(wiring, runtime):
    if runtime == "micropython":
        pytest.importorskip("micropython_unix")
    starts_ms = 30.3 * np.arange(8)
    with eight(wiring, starts_ms, runtime=runtime) as meter:
        data = listen(meter, b"X", 14)
        meter.run(17)
        later = listen(meter, b"X", 0.2)
    errors = errors_ms(data, starts_ms)
    assert errors[0].max() < 0.05
    assert all(
        len(each) >= 8 and each.max() < (2.1 if wiring == "or" else 0.05) for each in errors
    )
    assert any("OR gate hid 77 edges" in fault for fault in faults(data)) == (wiring == "or")
    assert not faults(later)


def test_a_hidden_edge_that_no_scan_could_time_is_counted_and_breaks_its_run():
    with eight("or", [0, 70]) as meter:
        stall_at(meter, 3.08, 45)  # A rose at 3.043 s, and B will at 3.113
        data = listen(meter, b"X", 14)
    assert losses(data) == {"edges": 1}
    assert [gap.channel for gap in events(data, Gap)] == ["B"]


@pytest.mark.parametrize("wiring", WIRINGS)
@pytest.mark.parametrize("limits", [{}, {"hard_timer": True}, {"hard_pin_irq": False}], ids=str)
def test_no_stall_gets_a_wrong_interval_accepted(wiring, limits):
    starts_ms = 61 * np.arange(8)
    with eight(wiring, starts_ms, limits=limits) as meter:
        for second, stall_ms in ((2.1, 45), (4.85, 400), (7.7, 45)):
            stall_at(meter, second, stall_ms)
        data = listen(meter, b"X", 14)
    errors = np.concatenate(errors_ms(data, starts_ms))
    assert errors.max() < (2.1 if wiring == "or" else 0.6)
    assert len(errors) > 30
    assert bool(losses(data)) == (wiring != "pio")
