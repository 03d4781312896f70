"""With every part on, a quarter of the heap stays free; where it cannot, parts are left out.

Run with `-m long -s` for the figures.
"""

import re

import pytest

from pulsemeter_tools.board import config
from pulsemeter_tools.board.install.build import build
from pulsemeter_tools.board.install.target import Target
from pulsemeter_tools.model.events import Losses, Samples
from pulsemeter_tools.simulator.circuitpython import EmulatedCircuitPython
from pulsemeter_tools.simulator.rp2040 import IMAGES, EmulatedBoard
from pulsemeter_tools.simulator.scenario import Scenario
from tests.chip.pico import needs_chip
from tests.support.bench import events, listen, pulse
from tests.support.sensor_bench import faults

pytestmark = [*needs_chip, pytest.mark.long]
FOUND = sorted(IMAGES.glob("adafruit-circuitpython-raspberry_pi_pico-*.uf2"))
needs_circuitpython = pytest.mark.skipif(not FOUND, reason=f"no CircuitPython image in {IMAGES}")

ALL_ON = {"outputs": {"battery": {"enabled": True}, "watchdog": {"enabled": True}}}
PICO_W_CIRCUITPYTHON_BYTES = 126_112  # as users report it for 9.0
# Starts the meter with no more than so many bytes free, and tells the heap as a fault.
SCRIPT = b"""
import gc
gc.collect()
ballast = bytearray(max(0, gc.mem_free() - %d))
gc.collect()
before = gc.mem_free()
from pulsemeter import meter
def faults(self, usual=meter.Meter.faults):
    if "heap" not in self._fault:
        gc.collect()
        self._fault += " heap %%d %%d" %% (before, gc.mem_free())
    return usual(self)
meter.Meter.faults = faults
meter.run()
"""


def started(runtime, sensor, heap_bytes=10**6):
    board, signals = config.load("pico", sensor, ALL_ON), [pulse([800] * 9)]
    script = SCRIPT % heap_bytes
    if runtime == "micropython":
        return EmulatedBoard(Scenario(board, signals), build(board) | {"main.py": script})
    files = build(board, Target(runtime, (9,), mpy=6)) | {"code.py": script}
    return EmulatedCircuitPython(Scenario(board, signals, image=FOUND[-1]), files)


def stream_and_heap(simulation):
    """A second of mode X, the other faults, and the share of the heap that is free."""
    data = listen(simulation, b"X", 0.5)
    for _ in range(30):
        if events(data, Losses):
            break
        data += listen(simulation, b"", 0.1, play=False)
    assert events(data, Samples, "A")
    assert events(data, Losses)
    told, before, free = re.fullmatch(r"(.*) heap (\d+) (\d+)", "".join(faults(data))).groups()
    print(f"{int(before) - int(free)} of {before} bytes in use")
    return told, int(free) / int(before)


@pytest.mark.parametrize(
    ("runtime", "sensor"),
    [
        ("micropython", "ads8361"),  # the largest
        pytest.param("circuitpython", "analog", marks=needs_circuitpython),
    ],
)
def test_a_quarter_stays_free_with_every_part_on(runtime, sensor):
    told, free_share = stream_and_heap(started(runtime, sensor))
    assert not told
    assert free_share >= 0.25


@needs_circuitpython
def test_in_the_heap_of_a_pico_w_circuitpython_measures_without_the_display():
    simulation = started("circuitpython", "analog", PICO_W_CIRCUITPYTHON_BYTES)
    told, free_share = stream_and_heap(simulation)
    assert told.startswith("too little memory for button, display:")
    assert free_share >= 0.08
