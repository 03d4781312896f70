"""The shipped firmware under the official CircuitPython image. One test, since a boot is slow."""

import importlib.util

import numpy as np
import pytest

from pulsemeter_tools.board.install import circuitpython
from pulsemeter_tools.model.events import Losses, Samples
from tests.support import IMAGES
from tests.support.bench import booted, edges, events, intervals_us, listen

FOUND = sorted(IMAGES.glob("adafruit-circuitpython-raspberry_pi_pico-*.uf2"))
HAS_LIBRARIES = all(importlib.util.find_spec(name) for name in ("rp2040py", "fatfs"))
pytestmark = [
    pytest.mark.chip,
    pytest.mark.skipif(not HAS_LIBRARIES, reason="the 'emulator' extra is not installed"),
    pytest.mark.skipif(not FOUND, reason=f"no CircuitPython image in {IMAGES}"),
]
BARE = {"outputs": {name: {"enabled": False} for name in ("display", "button")}}


def answer(simulation, keys, token):
    console = simulation.console
    console.delivered.clear()
    console.send(keys)
    for _ in range(300):
        simulation.run(0.005)
        if token in console.delivered:
            break
    assert token in console.delivered
    return bytes(console.delivered)


def test_it_measures_on_both_ports_and_gives_way_to_the_repl():
    options = {"sensor": "comparator", "changes": BARE, "runtime": "rp2040", "image": FOUND[-1]}
    with booted(edges([410.123, 395.5]), **options) as simulation:
        chip, start_ns = simulation.chip, simulation.chip.now_ns
        assert simulation.read() == b"Start"
        chip.feed_adc(26, lambda time_ns: 0.2 + (time_ns - start_ns) / 1e9)  # a volt a second
        chip.feed_adc(27, lambda _: 1.65)
        simulation.console.delivered.clear()
        simulation.console.send(b"I")
        data = listen(simulation, b"X", 1.5)
        assert intervals_us(simulation.console.delivered) == pytest.approx([410123, 395500], abs=1)
        a, b = (np.concatenate([s.values for s in events(data, Samples, c)])[50:] for c in "AB")
        assert np.polyfit(np.arange(len(a)), a, 1)[0] == pytest.approx(4096 / 3.3 / 500, rel=1e-3)
        assert b == pytest.approx(2048, abs=5)
        assert not any(events(data, Losses)[-1].counts.values())

        simulation.send(b"\x03")
        simulation.run(0.05)
        assert chip.running() == []
        answer(simulation, b"", b"Press any key")
        assert "logs/0001.pml" in simulation.drive.changes()
        answer(simulation, b"\r", b">>> ")
        question = f"print('owner', {circuitpython._IS_THE_COMPUTERS})\r".encode()
        answer(simulation, question, b"owner False")  # the log is on
