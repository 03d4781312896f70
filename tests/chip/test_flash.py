"""The user's own commands, with the real mpremote, against an emulated Pico."""

import json
import threading
from contextlib import closing, contextmanager

import pytest

from pulsemeter_tools.board import config, serial_ports
from pulsemeter_tools.board.install.build import build
from pulsemeter_tools.simulator import serve
from pulsemeter_tools.simulator.rp2040 import EmulatedBoard
from pulsemeter_tools.simulator.scenario import Scenario
from tests.chip.pico import bare_chip, needs_chip
from tests.support import pulsemeter

pytestmark = needs_chip
BEAT_NS = 400_000_000


@contextmanager
def served(chip):
    stop = threading.Event()

    def run(port):
        while not stop.is_set():
            serve.serve(chip, port, 0.1)

    with closing(serve.open_port()) as port:
        thread = threading.Thread(target=run, args=[port])
        thread.start()
        try:
            yield port.name
        finally:
            stop.set()
            thread.join()


def beat_on(chip, pin, due_ns):
    chip.at(due_ns, lambda: chip.drive(pin, 1))
    chip.at(
        due_ns + BEAT_NS // 2, lambda: (chip.drive(pin, 0), beat_on(chip, pin, due_ns + BEAT_NS))
    )


def ask(port, mode, token):
    with serial_ports.open_port(port) as client:
        client.timeout = 120
        client.write(mode)
        return client.read_until(token)


@pytest.mark.long
def test_flash_keeps_the_users_script_and_the_board_then_measures():
    # Copying is slow here, so most is in place already, as after an interrupted run.
    files = build(config.load("pico"))
    del files["lib/pulsemeter/sensors/comparator.mpy"]
    chip = bare_chip(files | {"main.py": b"blink = 1", "pulsemeter.json": b""})
    beat_on(chip, 2, chip.now_ns + BEAT_NS)
    with served(chip) as port:
        result = pulsemeter("flash", "--port", port, "--sensor", "comparator")
        assert result.returncode == 0, result.stderr
        assert ask(port, b"I", b"\r\n") == b"A%X\r\n" % (BEAT_NS // 1000)
    chip.enter_raw_repl()
    assert chip.exec("print(open('main_backup1.py').read())").strip() == "blink = 1"


@pytest.mark.long
def test_flash_over_the_streaming_firmware_and_ask_the_doctor():
    chip = EmulatedBoard(Scenario(config.load("pico"))).chip
    with served(chip) as port:
        assert b"sensor analog" in ask(port, b"?U", b"show this")
        result = pulsemeter("flash", "--port", port, "--sensor", "comparator")
        assert result.returncode == 0, result.stderr
        assert "Copied 2 of" in result.stderr
        report = pulsemeter("doctor", "--port", port, "--seconds", 2, "--json")
    facts = json.loads(report.stdout)["facts"]
    assert facts["runtime"] == "Raspberry Pi Pico with RP2040, micropython 1.25.0"
    assert (facts["sensor"], facts["I2C bus"]) == ("comparator", "0x3C (display)")
    assert "last crash" not in facts
