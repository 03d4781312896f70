"""What the harness adds to rp2040py, seen from MicroPython on the chip."""

import ast
from functools import partial
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from pulsemeter.ports import edge_counter
from tests.chip.pico import bare_chip, needs_chip

pytestmark = needs_chip


@pytest.fixture
def chip():
    chip = bare_chip({"kept.txt": b"kept"})
    chip.exec("import machine, rp2, time\nfrom machine import *")
    return chip


def value_of(chip, expression, before=""):
    return ast.literal_eval(chip.exec(f"{before}\nprint(repr({expression}))"))


def duration_us(chip, code):
    return value_of(chip, "time.ticks_diff(time.ticks_us(), t)", f"t = time.ticks_us()\n{code}")


def test_sleep_is_idle_and_a_flash_write_is_not(chip):
    before_ns = chip.busy_ns
    assert duration_us(chip, "time.sleep_ms(900)") == pytest.approx(900_000, abs=1000)
    assert chip.busy_ns - before_ns < 10e6
    chip.flash.erase_ms = 400
    assert duration_us(chip, "rp2.Flash().ioctl(6, 351)") == pytest.approx(400_000, abs=2000)
    assert chip.busy_ns - before_ns > 400e6


def test_a_reset_keeps_the_flash_and_usb_comes_back(chip):
    chip.send(b"machine.reset()\x04")
    chip.run(0.05)
    assert not chip.usb.connected
    chip.enter_raw_repl()
    assert (chip.boots, value_of(chip, "open('kept.txt').read()")) == (2, "kept")


def test_i2c_parts_answer_at_the_speed_of_the_wire(chip):
    written = []
    chip.plug_i2c(0x3C, SimpleNamespace(write=written.append, read=lambda count: b"Z" * count))
    chip.exec("bus = I2C(0, sda=4, scl=5, freq=400_000)")
    assert value_of(chip, "bus.readfrom_mem(0x3C, 7, 3)") == b"ZZZ"
    assert 130 * 22.5 < duration_us(chip, "bus.writeto(0x3C, bytes(129))") < 130 * 26
    assert written == [b"\x07", bytes(129)]
    chip.exec("bus.writeto(0x3C, b'')")  # a probe, which software clocks out
    for data in (b"", b"x"):
        with pytest.raises(Exception, match="OSError"):
            chip.exec(f"bus.writeto(0x3D, {data})")


def test_spi_and_the_uart_have_their_settings(chip):
    settings = set()
    chip.plug_spi(SimpleNamespace(exchange=lambda data, *how: settings.add(how) or data))
    assert value_of(chip, "SPI(0, 2_000_000, polarity=1).read(2, 65)") == b"AA"
    assert settings == {(2_000_000, 1, 0)}
    chip.exec("uart = UART(0, 19200); uart.write(bytes(range(200)))")
    chip.uart.send(b"hello, board")
    assert len(chip.uart.delivered) < 20
    chip.run(0.11)
    assert chip.uart.delivered == bytes(range(200))
    assert value_of(chip, "uart.read()") == b"hello, board"


def test_the_edge_program_counts_each_microsecond_while_the_core_sleeps(chip):
    """The pulses are as short as can be seen, and the counter's 32 bits wrap on the way."""
    chip.exec(
        f"@rp2.asm_pio(fifo_join=2)\ndef program():\n for w in {edge_counter.PROGRAM}: word(w)\n"
        f"sm = rp2.StateMachine(5, program, {edge_counter.CLOCK_HZ}, jmp_pin=Pin(2, Pin.IN))\n"
        f"sm.exec({edge_counter.CLEAR_COUNTER}); sm.active(1)"
    )
    gaps_us = [3, 4, 1001, 2_000_003, 7, 4_400_000_000, 5]
    drain = "[sm.get() for _ in range(sm.rx_fifo())]"
    assert value_of(chip, drain) == [2**32 - 1]  # the pin is low at the start
    start_ns = chip.now_ns
    for place, time_us in enumerate(np.cumsum([100, *gaps_us])):
        chip.at(start_ns + int(time_us) * 1000, partial(chip.drive, 2, 1))
        chip.at(start_ns + int(time_us) * 1000 + 1050 + 100 * place, partial(chip.drive, 2, 0))
    sink = Mock()
    for seconds in (1, 2, 4400):  # the FIFO holds only four pulses
        chip.run(seconds)
        for word in np.array(value_of(chip, drain), "u4").view("i4").tolist():
            edge_counter.pass_on(sink, 0, 0, word)
    assert [call[0] for call in sink.method_calls] == ["edge", "fall"] * 8
    steps_us = np.diff([call.args[1] for call in sink.method_calls]) % 2**30
    assert list(steps_us[:-1:2] + steps_us[1::2]) == [gap_us % 2**30 for gap_us in gaps_us]
    assert set(steps_us[::2]) <= {1, 2}
