"""The CircuitPython port on the Feather's stand-ins. The emulated chip has its own test."""

from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.formats.files import board_log
from pulsemeter_tools.model.events import Beat, Gap, Info, Losses, Reading
from pulsemeter_tools.model.track import ReadOptions
from pulsemeter_tools.simulator.sandbox import Sandbox
from tests.support.bench import booted, edges, events, intervals_us, listen, pulse

feather = partial(booted, board="feather_nrf52840")
comparator = partial(feather, sensor="comparator")
SCAN_US = 2000  # a scan and a rounding, at both ends


@given(st.integers(0, 2**29 - 1), st.integers(0, 100_000))
def test_ticks_run_on_evenly_across_both_wraps(time_ms, step_ms):
    sandbox = Sandbox(lambda _: {"supervisor": SimpleNamespace(ticks_ms=None), "sys": None}, {})
    from_ms = sandbox._load("pulsemeter.ports.cpy.clock").from_ms
    assert from_ms(time_ms) == time_ms * 1000 % 2**30
    assert (from_ms((time_ms + step_ms) % 2**29) - from_ms(time_ms)) % 2**30 == step_ms * 1000


def test_the_greeting_waits_for_a_host_and_both_ports_have_modes_of_their_own():
    with comparator(edges([800] * 4)) as simulation:
        usb, console = simulation.board.usb, simulation.board.circuitpython.console
        assert bytes(console.delivered) == simulation.read() == b"Start"
        console.send(b"?")
        assert len(intervals_us(listen(simulation, b"I", 4.5))) == 4
        assert b"on Feather nRF52840, circuitpython 9" in console.delivered
        assert b"\r\nA" not in console.delivered
        usb.set_host(False, False)
        simulation.send(b"\x03")
        simulation.run(0.2)
        simulation.send(b"\x04")
        simulation.run(1)
        usb.set_host(True, True)
        simulation.run(0.1)
        assert simulation.read().endswith(b">>> Start")


@pytest.mark.parametrize("is_open", [False, True], ids=["absent", "stalled"])
def test_a_host_that_does_not_read_costs_no_beat(tmp_path, is_open):
    with comparator(edges([800] * 8), storage=tmp_path) as simulation:
        listen(simulation, b"X", 0.1)
        simulation.board.usb.set_host(is_open, False)
        simulation.run(7.5)
        simulation.board.usb.set_host(True, True)
        counts = events(listen(simulation, b"", 1.2, play=False), Losses)[-1].counts
        simulation.send(b"\x03")
        simulation.run(0.5)
        assert not simulation.board.running
    assert (bool(counts["writes"]), counts["samples"]) == (is_open, 0)
    (track,) = board_log.read(tmp_path / "logs" / "0001.pml", ReadOptions())
    assert np.diff(track.beats_s) == pytest.approx([0.8] * 8, abs=SCAN_US / 1e6)


@pytest.mark.parametrize(
    ("logs", "held", "read_only"), [(True, False, False), (True, True, True), (False, False, True)]
)
def test_the_board_takes_the_drive_only_to_log_and_a_held_button_prevents_it(
    logs, held, read_only
):
    with feather(changes={"outputs": {"log": {"enabled": logs}}}) as simulation:
        simulation.board.drive(34, not held)
        for key in (b"\x03", b"\x04"):
            simulation.send(key)
            simulation.run(0.3)
        assert simulation.board.flash.read_only == read_only
        faults = events(listen(simulation, b"X", 0.2), Info)[0].settings["faults"]
    assert faults == ["no log: the drive is read-only"] * (logs and held)


def test_an_overflowing_queue_is_counted_and_breaks_the_run():
    with comparator() as simulation:
        board = simulation.board
        for step in range(300):
            board.at(
                board.now_ns + 100_000_000 + step * 2_000_000, partial(board.drive, 40, step & 1)
            )
        board.work.owed_ns = 900_000_000  # which holds up the loop
        data = listen(simulation, b"X", 2.5)
    assert events(data, Losses)[-1].counts["edges"] > 0
    assert events(data, Gap, "A")


@pytest.mark.parametrize(("erase_ms", "verdict"), [(150, "stalled"), (800, "first")])
def test_a_flash_write_that_delays_or_hides_an_edge_makes_no_interval(erase_ms, verdict):
    a, b = edges([800] * 13), edges([100] + [800] * 13)
    with comparator(a, b, limits={"erase_ms": erase_ms}) as simulation:
        simulation.board.drive(34, 0)  # a marker, which is written soon
        listen(simulation, b"X", 1.3)
        simulation.board.drive(34, 1)
        simulation.run(3)
        simulation.read()
        beats = events(listen(simulation, b"", 7, play=False), Beat)
    assert verdict in [beat.verdict for beat in beats]
    trusted_ms = [beat.interval_ms for beat in beats if beat.verdict not in ("first", "stalled")]
    assert trusted_ms == pytest.approx([800] * len(trusted_ms), abs=SCAN_US / 1000)


def test_the_uart_carries_a_waveform_without_costing_a_sample():
    with feather(pulse([800] * 4)) as simulation:
        simulation.board.uart.send(b"S")
        counts = events(listen(simulation, b"X", 4), Losses)[-1].counts
        assert len(simulation.board.uart.delivered) == pytest.approx(2000, abs=75)
    assert (counts["samples"], counts["writes"]) == (0, 0)


def test_both_waveforms_are_more_than_it_can_wait_for_so_writes_are_lost_but_no_sample():
    with feather(pulse([800] * 8)) as simulation:
        simulation.board.uart.send(b"U")
        counts = events(listen(simulation, b"X", 7), Losses)[-1].counts
        assert 4500 < len(simulation.board.uart.delivered) < 7000
    assert counts["samples"] == 0 < counts["writes"]


def test_a_sensor_that_is_plugged_in_late_is_found():
    changes = {"outputs": {"display": {"enabled": False}}}
    with feather(pulse([800] * 20), sensor="max30102", changes=changes) as simulation:
        parts = simulation.board.i2c_parts
        part, parts[0x57] = parts[0x57], None
        for key in (b"\x03", b"\x04"):
            simulation.send(key)
            simulation.run(1.3)  # the first transfer on the empty bus waits a second
        (fault,) = events(listen(simulation, b"X", 0.3), Info)[0].settings["faults"]
        assert "no MAX30102" in fault
        parts[0x57] = part
        reading = events(listen(simulation, b"", 14, play=False), Reading)[-1]
    assert reading.metrics["rate_bpm"] == pytest.approx(75, abs=0.5)


def test_a_phone_gets_the_intervals_and_can_come_back():
    with comparator(edges([750] * 14), changes={"outputs": {"ble": {"enabled": True}}}) as meter:
        phone = meter.board.peripherals["bluetooth"]
        listen(meter, b"", 1.1)
        assert b"\x03\x0d\x18" in phone.advert[0]
        phone.connect()
        phone.write_cccd(0x2A37)
        meter.run(9)
        assert phone.received[-1][:2] == bytes((0x16, 80))
        assert int.from_bytes(phone.received[-1][2:4], "little") == pytest.approx(768, abs=2)
        phone.disconnect()
        meter.run(1.1)
        assert phone.advert


def test_a_display_that_leaves_with_the_pull_ups_costs_one_wait_and_is_found_again():
    with feather(pulse([800] * 20)) as simulation:
        board = simulation.board
        data = listen(simulation, b"X", 2)
        display = board.i2c_parts[0x3C]
        board.plug_i2c(0x3C, None)
        data += listen(simulation, b"", 8, play=False)
        board.plug_i2c(0x3C, display)
        data += listen(simulation, b"", 6, play=False)
    assert 400 < events(data, Losses)[-1].counts["samples"] < 600
    assert [bool(info.settings["faults"]) for info in events(data, Info)] == [False, True, False]
