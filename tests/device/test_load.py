"""Whether a board keeps up with its work, and what it shows when it does not."""

import numpy as np
import pytest

from pulsemeter_tools.board import config
from pulsemeter_tools.model.events import Gap, Reading
from tests.support.bench import booted, edges, events, listen
from tests.support.sensor_bench import (
    PULSE,
    TRUTH_MS,
    assert_intervals_are_true,
    losses,
    missing_samples,
)

TRUE_BPM = 60_000 / np.mean(TRUTH_MS)
TRUE_RMSSD_MS = np.sqrt(np.mean(np.diff(TRUTH_MS) ** 2))


def assert_right_or_withheld(readings):
    for key, true, share in (("rate_bpm", TRUE_BPM, 0.03), ("rmssd_ms", TRUE_RMSSD_MS, 0.15)):
        shown = [r.metrics[key] for r in readings if r.metrics[key] is not None]
        assert shown == pytest.approx([true] * len(shown), rel=share)


@pytest.mark.parametrize("board", config.built_in_boards())
def test_each_board_as_shipped_keeps_up_with_a_pulse_on_every_channel(board):
    settings = config.load(board).config
    wiring = settings["sensors"][settings["sensor"]]
    by_edges = "edge_pins" in wiring
    letters = "ABCDEFGH"[: len(wiring["edge_pins" if by_edges else "adc_pins"])]
    with booted(*[edges(TRUTH_MS) if by_edges else PULSE] * len(letters), board=board) as meter:
        data = listen(meter, b"X", 22)
    assert losses(data).keys() <= {"bridged_samples"}
    assert not events(data, Gap)
    for letter in letters:
        readings = events(data, Reading, letter)
        assert readings[-1].metrics["rmssd_ms"]
        assert_right_or_withheld(readings)


@pytest.mark.parametrize(
    ("board", "speed_mhz"), [("esp32", 16), ("pico", 4), ("feather_nrf52840", 30)]
)
def test_an_overloaded_board_loses_samples_counts_them_and_shows_no_wrong_number(board, speed_mhz):
    with booted(PULSE, PULSE, board=board) as meter:
        before = listen(meter, b"X", 20)
        meter.board.work.set_speed(speed_mhz)
        during = listen(meter, b"", 12, play=False)
        meter.board.work.set_speed(125)
        data = before + during + listen(meter, b"", 12, play=False)
    assert "samples" not in losses(before)
    assert 500 < losses(data)["samples"] < missing_samples(data) + 3
    assert events(during, Gap, "A")
    assert events(during, Reading, "A")
    assert_intervals_are_true(data, at_least=25, error_ms=5)
    assert_right_or_withheld(events(data, Reading))
    assert events(data, Reading, "A")[-1].metrics["rmssd_ms"]


@pytest.mark.parametrize(("sensor", "rate_hz"), [("ads8361", 2000), ("led_led", 50)])
def test_beside_a_display_a_sensor_that_the_loop_paces_loses_a_little_and_says_so(sensor, rate_hz):
    """When the collector runs just after rows were drawn, the pause is too long to bridge."""
    with booted(PULSE, sensor=sensor, changes={"capture": "interrupts"}) as meter:
        data = listen(meter, b"X", 25)
    assert losses(data).get("samples", 0) < 0.01 * 25 * rate_hz
    assert ("samples" in losses(data)) == bool(events(data, Gap))
    assert_intervals_are_true(data, at_least=20, error_ms=12 if sensor == "led_led" else 3)
