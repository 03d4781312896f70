"""A day on the virtual Pico, with a host that stops reading, a pulled display and a filling flash.

Every beat that goes in must come out, to the microsecond, or be counted as lost. Beats come as
edges, since a day of ADC conversions would take hours to simulate; `--samples` adds those.
"""

import argparse
import gc
import sys
import time
from collections import defaultdict
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FunctionType, MethodType, ModuleType

import numpy as np

from pulsemeter.core import losses
from pulsemeter_tools.formats.wire.stream import StreamDecoder
from pulsemeter_tools.model.events import Beat, Gap
from pulsemeter_tools.simulator.batch import BOOT_S
from tests.support.stand_alone import (
    FIVE_MINUTES_S,
    logged,
    meter_of,
    model,
    person,
    screens,
    stand_alone,
    stop,
    true_beats_s,
)

FLASH_BYTES_AN_HOUR = 34_000  # so that it is full after about three quarters of the run
LEVEL_BYTES = 1024


def trouble_of(simulation):
    """What happens at which minute of every hour."""
    usb, display = simulation.board.usb, model(simulation, "display")
    return {
        5: lambda: usb.set_host(is_open=True, reading=False),
        12: lambda: usb.set_host(is_open=True, reading=True),
        20: display.pull,
        25: display.plug,
        30: lambda: usb.set_host(is_open=False, reading=False),
        33: lambda: usb.set_host(is_open=True, reading=True),
        40: lambda: model(simulation, "button").press(FIVE_MINUTES_S),
    }


def firmware_bytes(simulation):
    """All the data that the meter and the firmware's modules hold, as CPython stores it."""
    modules = simulation.sandbox.modules
    waiting = [meter_of(simulation)]
    for name in (name for name in modules if name.startswith("pulsemeter")):
        waiting += [value for key, value in vars(modules[name]).items() if key[:2] != "__"]
    seen, total = set(), 0
    while waiting:
        item = waiting.pop()
        is_code = isinstance(item, type | FunctionType | MethodType | ModuleType)
        is_stand_in = type(item).__module__.startswith("pulsemeter_tools")
        if not (is_code or is_stand_in or id(item) in seen or isinstance(item, int)):
            seen.add(id(item))
            total += sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return total


class Host:
    def __init__(self):
        self.beats_s, self.gaps_s = defaultdict(list), []
        self._decoder = StreamDecoder()

    def take(self, data):
        for event in self._decoder.feed(data):
            if isinstance(event, Beat):
                self.beats_s[event.channel].append(event.time_s)
            elif isinstance(event, Gap):
                self.gaps_s.append(event.time_s)


def match(found_s, true_s):
    """Where each beat is among the true ones, and the spread of their errors in µs."""
    found_s = np.array(found_s) - found_s[0] + true_s[0]
    places = np.searchsorted(true_s, found_s - 0.1)
    return places, 1e6 * np.ptp(found_s - true_s[places])


def unmarked_holes(found_s, places, gaps_s):
    after = np.flatnonzero(np.diff(places) > 1)
    # A gap has the time of the first frame that came, which the next beat may precede.
    return sum(not any(found_s[i] < gap < found_s[i + 1] + 5 for gap in gaps_s) for i in after)


def soak(hours, samples, storage):
    people, host, sizes = (person(70), person(64, seed=1)), Host(), []
    changes = {"outputs": {"watchdog": {}}}
    changes |= {"sensors": {"comparator": {"adc_pins": [26, 27]}}} if samples else {}
    limits = {"flash_bytes": 13 * 4096 + hours * FLASH_BYTES_AN_HOUR}
    with stand_alone(*people, storage=storage, changes=changes, limits=limits) as simulation:
        simulation.send(b"X")
        simulation.play()
        meter, trouble = meter_of(simulation), trouble_of(simulation)
        for minute in range(60 * hours):
            trouble.get(minute % 60, lambda: None)()
            simulation.run(60)
            host.take(simulation.read())
            if minute % 60 == 59:
                sizes.append(firmware_bytes(simulation))
        shown = screens(simulation, 4)
        host.take(simulation.read())
        stop(simulation)
        board, lost = simulation.board, dict(zip(losses.NAMES, meter.readings.losses, strict=True))

    truths = [true_beats_s(each, 3600 * hours + 4) for each in people]
    total, tracks = sum(map(len, truths)), logged(storage)
    in_log = sum(len(track.beats_s) for track in tracks)
    other_records = 2 * hours + 1 - len(tracks[0].markers)  # lost markers, and the end
    uncounted = total - in_log - (lost["log_records"] - other_records)
    holes = error_us = missed = 0
    for track, true_s in zip(tracks, truths, strict=True):
        found_s = host.beats_s[track.channel]
        places, stream_error_us = match(found_s, true_s)
        holes += unmarked_holes(found_s, places, host.gaps_s)
        missed += places[-1] + 1 - len(places)
        error_us = max(error_us, stream_error_us, match(track.beats_s, true_s)[1])

    print(f"{hours} h, {(BOOT_S + 3600 * hours) * 1e6 / 2**30:.0f} tick wraps, {total} beats")
    print(f"log: {in_log} beats in {board.flash.written_bytes} bytes, {board.flash.erases} erases")
    print("counted:", ", ".join(f"{name} {count}" for name, count in lost.items() if count))
    return {
        f"beats neither logged nor counted: {uncounted}": uncounted == 0,
        f"beats that the host missed: {missed}": 0 < missed <= lost["writes"],
        f"holes in the stream with no gap reported: {holes}": holes == 0,
        f"worst error of a beat's time: {error_us:.1f} µs": round(error_us, 1) <= 1,
        f"display losses counted: {lost['bus_transfers']}": lost["bus_transfers"] == hours,
        "the display shows the full flash": any("flash full" in line for line in shown),
        f"restarts: {board.boots - 1}": board.boots == 1,
        f"data, hour by hour: {min(sizes)} to {max(sizes)} bytes": np.ptp(sizes) < LEVEL_BYTES,
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=int, default=24)
    parser.add_argument("--samples", action="store_true", help="also sample both ADC pins")
    arguments = parser.parse_args()
    with TemporaryDirectory() as storage:
        checks = soak(arguments.hours, arguments.samples, Path(storage))
    for line, holds in checks.items():
        print("ok    " if holds else "FAILED", line)
    print(f"{time.process_time():.0f} s of CPU")
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
