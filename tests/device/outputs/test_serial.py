import pytest

from pulsemeter import __version__
from pulsemeter_tools.simulator.stimulus import synthetic_pulse
from tests.support.bench import booted, edges, listen

STEADY = edges([800] * 20)
MODES = b"IKJSTUHX?"


def sketch(name):
    return {"outputs": {"serial": {"sketch": name}}}


def test_greets_and_then_waits_in_silence():
    with booted(STEADY, sensor="comparator") as meter:
        meter.play()
        meter.run(5)
        assert meter.read() == meter.board.uart.delivered == b"Start"


def test_unknown_bytes_neither_start_nor_stop_a_mode():
    unknown = bytes(byte for byte in range(256) if byte not in MODES + b"\x03")
    with booted(STEADY, sensor="comparator") as meter:
        assert listen(meter, unknown, 2.2) == b""
        assert listen(meter, b"I\r\n" + unknown, 1.6, play=False) == b"AC3500\r\n" * 2


def test_a_mode_byte_is_obeyed_at_any_time():
    with booted(STEADY, sensor="comparator") as meter:
        assert len(listen(meter, b"S", 2.2)) > 1000
        listen(meter, b"I", 0.1, play=False)
        assert listen(meter, b"", 1.6, play=False) == b"AC3500\r\n" * 2


def test_question_mark_names_the_firmware_and_stops_the_mode():
    with booted(STEADY, sensor="comparator") as meter:
        text = listen(meter, b"I?", 4).decode("ascii")
    assert f"pulsemeter {__version__} on Raspberry Pi Pico" in text
    assert "sensor comparator, channels AB" in text
    assert text.endswith("show this\r\n")


def test_usb_and_the_uart_have_modes_of_their_own():
    with booted(STEADY, sensor="comparator") as meter:
        uart = meter.board.uart
        uart.send(b"U")
        assert listen(meter, b"I", 10).count(b"AC3500\r\n") == 12
        assert uart.baud == 19200
        assert len(uart.delivered) == pytest.approx(10_000, abs=200)


def test_the_interval_sketch_has_no_greeting_and_no_letter():
    with booted(STEADY, sensor="comparator", changes=sketch("interval")) as meter:
        meter.play()
        meter.run(2.2)
        assert meter.read() == meter.board.uart.delivered == b"C3500\r\n" * 2
        listen(meter, b"X?", 0.1, play=False)  # a host tool came and went
        assert listen(meter, b"", 0.8, play=False) == b"C3500\r\n"


def test_the_scope_sketch_sends_samples_unasked():
    with booted(synthetic_pulse(), changes=sketch("scope")) as meter:
        assert b"Start" not in meter.read()
        meter.run(4)
        assert len(meter.read()) == pytest.approx(2000, abs=30)
