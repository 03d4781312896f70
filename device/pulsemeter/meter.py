"""Builds the sensor, channels and outputs from the configuration, and runs the loop."""

import json

from pulsemeter import options, ports
from pulsemeter.core import codes, losses
from pulsemeter.core.channel import Channel, Listener
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.ticks import TICKS_MASK, ticks_add, ticks_diff
from pulsemeter.outputs import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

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
_IGNORE_SAMPLES = Output.on_samples


class Meter(Listener):
    """Passes what the sensor captures to the channels, and what they find to the outputs."""

    def __init__(self, board: "Board", config: "Options") -> None:
        self.board = board
        self.config = config
        self.losses = zeros(len(losses.NAMES))
        self.uptime_s = 0
        self.second_us = board.ticks_us()  # the tick at which `uptime_s` was reached
        self.outputs: list[Output] = []
        self.pause_ms = 0  # between passes, if it may be longer than the sensor's

    def build(self) -> None:
        config = self.config
        # Compiling a module can take longer than the capture rings hold, so load them all first.
        wanted = [(options.load("outputs", n), given) for n, given in config["outputs"].items()]
        module = options.load("sensors", config["sensor"])
        if "edge_pins" not in module.OPTIONS:  # beats will come from samples
            options.load("core", "detector")
        given = config["sensors"][config["sensor"]]
        self.sensor: Sensor = module.build(self.board, options.with_defaults(module, given))
        indices = range(self.sensor.channels)
        self.channels = [Channel(index, self, config["window_s"]) for index in indices]
        self.readings = [zeros(codes.METRICS) for _ in indices]
        self._touching = bytearray(len(indices))
        for channel in self.channels:
            channel.read(self.readings[channel.index])
        for module, given in wanted:
            self.outputs += module.build(self, options.with_defaults(module, given))
        attended = "display" in config["outputs"] or "button" in config["outputs"]
        self._unwatched_ms = 0 if attended or not self.board.paced else _LONG_PAUSE_MS

    def step(self) -> None:
        self.sensor.poll(self)
        now_us = self.board.ticks_us()
        for channel in self.channels:
            channel.tick(now_us)
        if ticks_diff(now_us, self.second_us) >= _SECOND_US:
            self._next_second(now_us)
        for output in self.outputs:
            output.poll(now_us)

    def close(self) -> None:
        if self.outputs:
            for channel in self.channels:
                channel.finish()
        while self.outputs:
            self.outputs.pop().close()

    def faults(self) -> list[str]:
        """What is wrong with the sensor and the outputs just now, in words."""
        faults = [self.sensor.fault] + [output.fault for output in self.outputs]
        return [fault for fault in faults if fault]

    def _next_second(self, now_us: int) -> None:
        seconds = ticks_diff(now_us, self.second_us) // _SECOND_US
        self.uptime_s += seconds
        self.second_us = ticks_add(self.second_us, seconds * _SECOND_US)
        for channel in self.channels:
            channel.read(self.readings[channel.index])
            if channel.signal == codes.GOOD:
                self._touching[channel.index] = 1
            elif channel.quality == codes.NO_CONTACT and self._touching[channel.index]:
                self._touching[channel.index] = 0
                self.count(losses.CONTACTS)
        for output in self.outputs:
            output.on_second()

    # From the sensor.

    def samples(self, blocks: "list[SampleBlock]") -> None:
        """Take one block a channel, all equally full, and empty them."""
        self.pause_ms = self._unwatched_ms
        for output in self.outputs:
            if type(output).on_samples is not _IGNORE_SAMPLES:
                output.on_samples(blocks)
                self.pause_ms = 0
        index, by_edges = 0, self.sensor.by_edges
        for block in blocks:
            if not by_edges:
                self.channels[index].feed(block)
            block.advance()
            index += 1  # noqa: SIM113  # `enumerate` allocates

    def edge(self, index: int, time_us: int, stalled: bool) -> None:
        if stalled:
            self.count(losses.STALLED_EDGES)
        self.channels[index].edge(time_us, stalled)

    def gap(self, index: int) -> None:
        """Break a channel's run of intervals."""
        self.channels[index].gap()
        for output in self.outputs:
            output.on_gap(index)

    def lose_samples(self, count: int) -> None:
        self.count(losses.SAMPLES, count)
        if not self.sensor.by_edges:
            for index in range(len(self.channels)):
                self.gap(index)

    def count(self, loss: int, count: int = 1) -> None:
        self.losses[loss] += min(count, TICKS_MASK - self.losses[loss])  # stop at 31 bits

    # From the channels and the button.

    def on_pulse(self, channel: Channel, time_us: int, interval_us: int) -> None:
        for output in self.outputs:
            output.on_pulse(channel, time_us, interval_us)

    def on_beat(self, channel: Channel, time_us: int, interval_us: int, verdict: int) -> None:
        for output in self.outputs:
            output.on_beat(channel, time_us, interval_us, verdict)

    def mark(self, time_us: int) -> None:
        for output in self.outputs:
            output.on_marker(time_us)


def _read_config() -> "Options":
    with open(CONFIG_PATH) as file:
        config: Options = json.load(file)
    if config["version"] > CONFIG_VERSION:
        raise ValueError("the configuration is newer than the firmware")
    return config


def _measure(board: "Board", config: "Options", built: "Callable[[], object]") -> None:
    meter = Meter(board, config)
    try:
        meter.build()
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
