"""Every board gives the right intervals under its own port's limits."""

import numpy as np
import pytest

from pulsemeter_tools.board import config
from pulsemeter_tools.model.events import Beat, Losses, Samples
from pulsemeter_tools.simulator import batch, start, stimulus
from pulsemeter_tools.simulator.setup import make_scenario
from tests.support import CORPUS, needs_corpus
from tests.support.bench import booted, edges, events, intervals_us, listen, pulse

BOARDS = [name for name in config.built_in_boards() if config.load(name).detect]
ESP32S = [board for board in BOARDS if board.startswith("esp32")]
EDGE_LIMIT_US = {"rp2": 1, "esp": 500, "nrf": 2000}  # as docs/boards.md states them
INTERVALS_MS = [812, 790, 1210, 433, 845, 799, 801, 766, 934, 877, 820, 808, 791, 830]


@pytest.mark.parametrize(
    ("board", "runtime"),
    [*((board, "cpython") for board in BOARDS), ("feather_nrf52840", "micropython")],
)
def test_an_interval_file(board, runtime, tmp_path):
    if runtime == "micropython":
        pytest.importorskip("micropython_unix")
    (tmp_path / "rr.txt").write_text("\n".join(map(str, INTERVALS_MS)))
    scenario = make_scenario([tmp_path / "rr.txt"], board=board)
    simulation = start(scenario, runtime)
    data = b"".join(batch.serial_bytes(simulation, b"I", scenario.stimuli[0].duration_s))
    batch.shut_down(simulation)
    limit_us = EDGE_LIMIT_US[scenario.board.config["chip"][:3]]
    found_us = intervals_us(data.removeprefix(b"Start"))
    assert found_us == pytest.approx(np.multiply(INTERVALS_MS, 1000), abs=limit_us)


@pytest.mark.parametrize("sensor", ["led_led", "max30102", "ads8361"])
@pytest.mark.parametrize("board", ["pico2", "esp32"])
def test_each_chip_starts_each_other_sensor(board, sensor):
    with booted(pulse([800] * 2), board=board, sensor=sensor) as simulation:
        assert events(listen(simulation, b"X", 0.8), Samples, "A")


@needs_corpus
@pytest.mark.parametrize("board", BOARDS)
def test_a_recording_against_its_ecg(board):
    record = np.load(CORPUS / "ppg" / "lab_rest" / "neurokit_5min.npz")
    fs_hz, seconds = float(record["fs"]), 22
    signal = stimulus.from_waveform(record["ppg"][: round(seconds * fs_hz)], fs_hz)
    with booted(signal, board=board) as simulation:
        found_ms = intervals_us(listen(simulation, b"I", seconds - 0.5))[-20:] / 1000
    true_ms = np.diff(record["ref_beats_s"][record["ref_beats_s"] < seconds]) * 1000
    runs = np.lib.stride_tricks.sliding_window_view(true_ms, 20)
    errors_ms = min((np.abs(found_ms - run) for run in runs), key=np.mean)
    assert errors_ms.mean() < 4  # the pulse's travel time varies by about that much
    assert errors_ms.max() < 12


@pytest.mark.parametrize("board", ESP32S)
def test_an_esp32_has_no_hard_interrupts_and_starts_in_a_narrow_range(board):
    with booted(board=board) as simulation:
        simulation.close()  # so that the stand-ins can be called from here
        machine = simulation.board.modules({})["machine"]
        number = config.load(board).config["sensors"]["analog"]["adc_pins"][0]
        simulation.board.processor.spend = lambda *_, **__: None
        simulation.board.feed_adc(number, lambda _: 1.2)
        adc = machine.ADC(machine.Pin(number))
        assert adc.read_u16() == 0xFFFF
        adc.atten(adc.ATTN_11DB)
        assert 0x6000 < adc.read_u16() < 0x8000
        with pytest.raises(TypeError):
            machine.Pin(number).irq(print, hard=True)


@pytest.mark.parametrize("board", ESP32S)
def test_a_host_that_stops_reading_makes_no_wrong_interval(board):
    with booted(edges([800] * 16), board=board, sensor="comparator") as simulation:
        listen(simulation, b"X", 1)
        simulation.board.usb.set_host(True, False)
        simulation.run(3)
        simulation.board.usb.set_host(True, True)
        data = listen(simulation, b"", 10, play=False)
    accepted_ms = [b.interval_ms for b in events(data, Beat, "A") if b.verdict == "accepted"]
    assert len(accepted_ms) >= 4
    assert accepted_ms == pytest.approx([800] * len(accepted_ms), abs=0.6)
    assert events(data, Losses)[-1].counts["edges"] == 0
