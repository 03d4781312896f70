"""Each sensor that a board file offers gives the intervals that were played to it."""

import numpy as np
import pytest

from pulsemeter_tools.board import config
from tests.support.bench import booted, intervals_us, listen
from tests.support.sensor_bench import PULSE, TRUTH_MS, assert_intervals_are_true, faults, losses

pytestmark = pytest.mark.long
BOARDS = {name: config.load(name) for name in config.built_in_boards()}
CHIPS = {name: board.config["chip"] for name, board in BOARDS.items() if board.detect}
ESP32S = [name for name, chip in CHIPS.items() if chip.startswith("esp32")]
RP2S = [name for name, chip in CHIPS.items() if chip.startswith("rp2")]


@pytest.mark.parametrize(
    ("board", "sensor"),
    [
        *((board, sensor) for board in RP2S for sensor in ("led_led", "ads8361")),
        *((board, "max30102") for board in CHIPS),
    ],
)
def test_with_nothing_lost(board, sensor):
    with booted(PULSE, board=board, sensor=sensor) as meter:
        data = listen(meter, b"X", 14)
    assert_intervals_are_true(data, at_least=11)
    assert not losses(data)
    assert not faults(data)


@pytest.mark.parametrize("board", ESP32S)
def test_the_led_pair_without_pio(board):
    with booted(PULSE, board=board, sensor="led_led") as meter:
        data = listen(meter, b"X", 20)
    assert_intervals_are_true(data, at_least=10, error_ms=12)
    assert losses(data).get("samples", 0) < 10


@pytest.mark.parametrize("board", ESP32S)
def test_the_ads8361_in_mode_i_since_mode_x_outruns_the_console(board):
    with booted(PULSE, board=board, sensor="ads8361") as meter:
        found_ms = intervals_us(listen(meter, b"I", 14))[-10:] / 1000
    runs_ms = np.lib.stride_tricks.sliding_window_view(TRUTH_MS, 10)
    assert np.abs(runs_ms - found_ms).max(axis=1).min() < 3
