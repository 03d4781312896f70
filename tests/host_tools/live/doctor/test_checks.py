"""Each fault is planted on the virtual board's pins, and must be the only one found."""

import math

import numpy as np
import pytest

from pulsemeter_tools.live.doctor import checks
from pulsemeter_tools.live.doctor.report import Report
from pulsemeter_tools.simulator.stimulus import Stimulus
from tests.support.bench import INTERRUPTS, booted, events, listen, pulse

PULSE = pulse([820, 790, 850] * 7)
OTHER = pulse([700, 720] * 12)
LATER = Stimulus(np.roll(PULSE.values, 15), PULSE.fs_hz)
ONLY_A = {"sensors": {"analog": {"adc_pins": [26]}}}


def scaled(gain, offset=0.0, of=PULSE):
    return Stimulus(of.values * gain + offset, of.fs_hz)


def hum(hertz, size):
    return size * np.sin(2 * math.pi * hertz * np.arange(len(PULSE.values)) / PULSE.fs_hz)


def examine(*stimuli, plant=None, **options):
    report = Report()
    with booted(*stimuli, **options) as meter:
        if plant:
            plant(meter.board)
        checks.examine(events(listen(meter, b"X", 15.5)), report)
    return report


def problems(*stimuli, **options):
    return [(f.problem, f.channel) for f in examine(*stimuli, **options).findings]


@pytest.mark.parametrize("second", [OTHER, scaled(0.6, of=LATER)], ids=["two people", "two sites"])
@pytest.mark.parametrize("sensor", ["analog", "comparator"])
def test_a_sound_set_up_has_no_finding(sensor, second):
    report = examine(PULSE, second, sensor=sensor)
    assert report.findings == []
    assert report.facts["sensor"] == sensor
    assert all("bpm, 500.0 samples/s" in report.facts[f"channel {each}"] for each in "AB")


@pytest.mark.parametrize(
    ("stimulus", "problem"),
    [
        (scaled(0, 0.5), "no contact"),
        (scaled(0, 9), "stuck input"),
        (scaled(0, -9), "stuck input"),
        (scaled(3), "clipping"),
        (scaled(0.008, 0.5), "weak pulse"),
        (scaled(0, 0.5 + hum(50, 0.1)), "mains hum"),
        (scaled(0.2, 0.5 + hum(60, 0.2)), "mains hum"),
    ],
)
def test_a_bad_input_is_named(stimulus, problem):
    assert problems(stimulus, changes=ONLY_A) == [(problem, "A")]


def test_the_first_pin_must_be_wired():
    assert problems() == [("floating input", "A")]


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ({}, "floating input"),
        ({"open_pin_share": 0.1}, "it only echoes the pin before it"),
        ({"sensor": "comparator"}, "floating input"),
    ],
)
def test_an_open_second_pin_is_no_fault(options, why):
    report = examine(PULSE, **options)
    assert report.findings == []
    assert report.facts["channel B"].startswith(f"not in use ({why})")


@pytest.mark.parametrize("level", [0, 1])
def test_a_stuck_comparator(level):
    def solder_bridge(board):
        drive = board.drive
        board.drive = lambda pin, wanted: drive(pin, level if pin == 3 else wanted)
        board.drive(3, level)

    found = problems(PULSE, OTHER, sensor="comparator", plant=solder_bridge)
    assert found == [("stuck comparator", "B")]


def test_a_comparator_whose_analog_wire_is_missing():
    def cut_wire(board):
        board.pad(27).volts_at = None

    assert ("no analog signal", "B") in problems(PULSE, OTHER, sensor="comparator", plant=cut_wire)


@pytest.mark.parametrize(
    ("a", "b", "victim"),
    [(PULSE, scaled(-0.8, 0.9), "B"), (scaled(0.1, 0.5), PULSE, "A")],
    ids=["inverted", "faint"],
)
def test_crosstalk(a, b, victim):
    assert problems(a, b) == [("crosstalk", victim)]


def test_a_board_that_cannot_keep_its_sample_rate():
    def hog(board):
        sleep_ms = board.time.sleep_ms
        board.time.sleep_ms = lambda ms: (sleep_ms(ms), board.processor.spend(15_000_000, True))

    assert problems(PULSE, OTHER, changes=INTERRUPTS, plant=hog) == [("wrong sample rate", None)]


def test_a_missing_part_is_passed_on():
    report = examine(PULSE, sensor="max30102", plant=lambda board: board.plug_i2c(0x57, None))
    assert "no MAX30102 answers" in report.findings[0].advice


@pytest.mark.parametrize("board", ["esp32", "feather_nrf52840"])
def test_a_board_that_paces_its_adc_in_software_is_no_finding(board):
    assert problems(PULSE, OTHER, board=board) == []
