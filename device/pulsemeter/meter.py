"""Builds the sensor, channels and outputs from the configuration, and runs the loop."""

import gc
import json

from pulsemeter import __version__, options, ports
from pulsemeter.core import codes, losses
from pulsemeter.core.beats import EDGE, GAP, PULSE, Beat
from pulsemeter.core.kernel import const
from pulsemeter.core.sink import Sink
from pulsemeter.core.ticks import ticks_add, ticks_diff
from pulsemeter.core.usage import Usage
from pulsemeter.outputs import Output, Readings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.core.samples import SampleBlock
    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board
    from pulsemeter.sensors import Sensor

CONFIG_PATH = "/pulsemeter.json"
CONFIG_VERSION = const(1)
_SECOND_US = const(1_000_000)
# Half of the loop's work is per pass, not per sample. So while DMA holds the samples and nobody
# watches them, a pass takes as many as the detector works on at a time.
_LONG_PAUSE_MS = const(120)
# To load one more output: its code, the buffers of two channels, and room for garbage.
_ROOM_BYTES = const(50_000)
_DISPLAY_BYTES = const(10_000)  # more from the display on, whose pages and bus load later
# The order of loading; the others have 0. What is on by default may not even be wired.
_RANKS = {"serial": -1, "log": 1, "display": 2, "button": 3, "breathing": 4}
_NO_ROOM = "too little memory for %s: switch off the outputs that you do not use"


class Meter:
    """Has the sensor feed the channels, and hands what they find to the outputs."""

    def __init__(self, board: "Board") -> None:
        self.board = board
        self.outputs: list[Output] = []
        self.pause_ms = 0  # between passes, if it may be longer than the sensor's
        self._fault = ""
        self._beat = Beat()
        self._markers: list[tuple[int, int]] = []

    def build(self, config: "Options") -> None:
        started_us = self.board.ticks_us()
        # Compiling a module can take longer than the capture rings hold, so load them all first.
        module = options.load("sensors", config["sensor"])
        if "edge_pins" not in module.OPTIONS:  # beats will come from samples
            options.load("core", "detector")
        modules = _load_outputs(config["outputs"])
        given = config["sensors"][config["sensor"]]
        self.sensor: Sensor = module.build(self.board, options.with_defaults(module, given))
        count, make_channel = self.sensor.channels, self.sensor.make_channel
        self.channels = [make_channel(index, config["window_s"]) for index in range(count)]
        self.sink = Sink(self.channels, self.sensor.by_edges, self._show)
        self._usage = Usage(self.channels, self.sensor.shares_adc)
        self.readings = Readings(self._usage.in_use, self.sink.losses, started_us)
        self._touching = bytearray(count)
        self._read()
        self._build_outputs(config, modules)
        left_out = [name for name in config["outputs"] if name not in modules]
        if left_out:
            self._fault = _NO_ROOM % ", ".join(sorted(left_out))
        attended = "display" in modules or "button" in modules
        self._unwatched_ms = 0 if attended or not self.board.paced else _LONG_PAUSE_MS

    def _build_outputs(self, config: "Options", modules: "dict[str, Any]") -> None:
        services = {
            "board": self.board,
            "readings": self.readings,
            "identity": {
                "firmware": __version__,
                "runtime": self.board.runtime,
                "board": config["name"],
                "sensor": config["sensor"],
                "channels": self.sensor.channels,
                "window_s": config["window_s"],
                "skew_ns": self.sensor.skew_ns,
            },
            "faults": self.faults,
            "count_loss": self.sink.count,
            "mark": self._markers.append,
        }
        for name in sorted(modules, key=lambda name: (_depth(name, modules), _RANKS.get(name, 0))):
            module = modules[name]
            used = {use: services.get(use) for use in module.USES}
            built = module.build(options.with_defaults(module, config["outputs"][name]), **used)
            services[name] = built[0]
            self.outputs += built

    def step(self) -> None:
        self.sensor.poll(self.sink)
        self._hand_out()
        now_us = self.board.ticks_us()
        for channel in self.channels:
            channel.tick(now_us)
        if ticks_diff(now_us, self.readings.second_us) >= _SECOND_US:
            self._next_second(now_us)
        for output in self.outputs:
            output.poll(now_us)

    def close(self) -> None:
        if self.outputs:
            for channel in self.channels:
                channel.finish()
            self._hand_out()
        while self.outputs:
            self.outputs[-1].close()
            self.outputs.pop()  # only now: after a second Ctrl-C, it is closed again
            self._hand_out()  # a practice marks its end

    def faults(self) -> list[str]:
        """What is wrong with the sensor and the outputs just now, in words."""
        faults = [self.sensor.fault, self._fault] + [output.fault for output in self.outputs]
        faults += [each.fault for each, used in zip(self.channels, self.readings.in_use) if used]
        return [fault for fault in faults if fault]

    def _show(self, blocks: "list[SampleBlock]") -> None:
        self.pause_ms = self._unwatched_ms
        for output in self.outputs:
            if output.wants_samples:
                output.on_samples(blocks)
                self.pause_ms = 0

    def _hand_out(self) -> None:
        beat = self._beat
        for channel in self.channels:
            while channel.take(beat):
                kind = beat.verdict
                if kind == channel.measured:
                    for output in self.outputs:
                        output.on_interval(beat)
                if kind == PULSE:
                    self.sink.pulse_us = beat.time_us
                    for output in self.outputs:
                        output.on_pulse(beat)
                elif kind == GAP:
                    for output in self.outputs:
                        output.on_gap(beat.index)
                elif kind != EDGE:
                    for output in self.outputs:
                        output.on_beat(beat)
        while self._markers:
            time_us, kind = self._markers.pop(0)
            for output in self.outputs:
                output.on_marker(time_us, kind)

    def _next_second(self, now_us: int) -> None:
        readings = self.readings
        seconds = ticks_diff(now_us, readings.second_us) // _SECOND_US
        readings.uptime_s += seconds
        readings.second_us = ticks_add(readings.second_us, seconds * _SECOND_US)
        self._read()
        for output in self.outputs:
            output.on_second()

    def _read(self) -> None:
        readings = self.readings
        self._usage.judge()
        for index, channel in enumerate(self.channels):
            channel.read(readings.metrics[index])
            readings.qualities[index], readings.signals[index] = channel.quality, channel.signal
            if channel.signal == codes.GOOD:
                self._touching[index] = readings.in_use[index]
            elif channel.quality == codes.NO_CONTACT and self._touching[index]:
                self._touching[index] = 0
                self.sink.count(losses.CONTACTS)


def _load_outputs(wanted: "Options") -> "dict[str, Any]":
    """Their modules, as far as the heap allows. A meter with no display beats one that crashes."""
    modules = {}
    mem_free = gc.mem_free  # type: ignore[attr-defined]
    for name in sorted(wanted, key=lambda name: _RANKS.get(name, 0)):
        room_bytes = _ROOM_BYTES + _DISPLAY_BYTES * (_RANKS.get(name, 0) >= _RANKS["display"])
        if name != "serial" and mem_free() < room_bytes:
            gc.collect()
            if mem_free() < room_bytes:
                break
        modules[name] = options.load("outputs", name)
    return modules


def _depth(name: str, modules: "dict[str, Any]") -> int:
    """Greater than that of every output that this one uses."""
    return sum(1 + _depth(use, modules) for use in modules[name].USES if use in modules)


def _read_config() -> "Options":
    with open(CONFIG_PATH) as file:
        config: Options = json.load(file)
    if config["version"] > CONFIG_VERSION:
        raise ValueError("the configuration is newer than the firmware")
    return config


def _measure(board: "Board", config: "Options", built: "Callable[[], object]") -> None:
    meter = Meter(board)
    try:
        meter.build(config)
        del config["sensors"], config["outputs"]  # a kilobyte that nothing reads again
        built()
        while True:
            meter.step()
            board.sleep_ms(meter.pause_ms or meter.sensor.pause_ms)
    finally:
        while True:
            try:
                board.close()
                meter.close()
                break
            except KeyboardInterrupt:
                pass  # a second Ctrl-C must not leave a timer or a DMA channel running


def run(built: "Callable[[], object]" = int) -> None:
    """Measure until Ctrl-C, calling `built` first. After a crash, leave a note and start again."""
    try:
        config = _read_config()
    except (OSError, ValueError, KeyError) as error:
        print("pulsemeter: cannot read", CONFIG_PATH, repr(error), "- run: pulsemeter flash")
        return
    board = ports.open_board(config)
    try:
        _measure(board, config, built)
    except KeyboardInterrupt:
        pass
    except Exception as error:
        from pulsemeter import crash

        crash.note_and_restart(board, error)
