"""Load, heap, losses and intervals under CircuitPython on the emulated Pico.

Mode X runs, with the board file's display and log. `tests.benchmarks.chip` has MicroPython's.
"""

import argparse

import numpy as np

from pulsemeter_tools.board import config
from pulsemeter_tools.board.install.build import build
from pulsemeter_tools.board.install.target import Target
from pulsemeter_tools.model.events import Beat, Gap, Info, Losses, Samples
from pulsemeter_tools.simulator.circuitpython import EmulatedCircuitPython
from pulsemeter_tools.simulator.scenario import Scenario
from tests.chip.pico import CIRCUITPYTHON_IMAGE
from tests.support.bench import edges, events, listen, pulse

INTERVALS_MS = [800, 770, 830, 790, 815] * 20
# The shipped start-up script, but it prints the free heap after a second.
SAYING_HEAP = b"""
import gc
from pulsemeter import meter
def second(self, now_us, usual=meter.Meter._next_second):
    usual(self, now_us)
    if meter.Meter._next_second is not usual:
        meter.Meter._next_second = usual
        gc.collect()
        print(" ", gc.mem_free(), "bytes free")
meter.Meter._next_second = second
meter.run()
"""


def start(sensor, capture, source):
    signal = edges(INTERVALS_MS) if sensor == "comparator" else pulse(INTERVALS_MS)
    board = config.load("pico", sensor, {"capture": capture})
    files = build(board, Target("circuitpython", (9,), mpy=0 if source else 6))
    signals = [signal] * (2 if sensor in ("analog", "comparator") else 1)
    scenario = Scenario(board, signals, image=CIRCUITPYTHON_IMAGE)
    return EmulatedCircuitPython(scenario, files | {"code.py": SAYING_HEAP})


def measure(sensor, capture, source, seconds):
    simulation = start(sensor, capture, source)
    chip = simulation.chip
    print(f"{sensor}: started in {chip.busy_ns / 1e9:.1f} s", flush=True)
    before_ns = chip.busy_ns
    data = listen(simulation, b"X", seconds)
    print(f"  busy {(chip.busy_ns - before_ns) / seconds / 1e7:.0f} %, running {chip.running()}")
    print(simulation.console.delivered.decode().removeprefix("Start").rstrip())
    values = np.concatenate([[], *(block.values for block in events(data, Samples, "A"))])
    print(f"  {len(values)} samples of A, from {values.min():.0f} to {values.max():.0f}")
    print("  intervals", [beat.interval_ms for beat in events(data, Beat, "A")])
    print("  gaps at", [round(gap.time_s, 2) for gap in events(data, Gap, "A")])
    print("  lost", {name: n for name, n in events(data, Losses)[-1].counts.items() if n})
    print("  faults", events(data, Info)[-1].settings["faults"], flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sensors", nargs="*", default=["analog", "led_led", "max30102"])
    parser.add_argument("--capture", default="auto", help="interrupts: as on chips without PIO")
    parser.add_argument("--source", action="store_true", help="have the board compile it")
    parser.add_argument("--seconds", type=float, default=10)
    arguments = parser.parse_args()
    for sensor in arguments.sensors:
        measure(sensor, arguments.capture, arguments.source, arguments.seconds)


if __name__ == "__main__":
    main()
