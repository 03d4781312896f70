"""Has the parts built from the configuration, and runs the loop."""

import json

from pulsemeter import ports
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
        from pulsemeter import assembly

        board = self.board
        started_us = board.ticks_us()
        sensor, self.channels, modules = assembly.build_inputs(board, config)
        self.sensor: Sensor = sensor
        self.sink = Sink(self.channels, sensor.by_edges, self._show)
        self._usage = Usage(self.channels, sensor.shares_adc)
        self.readings = Readings(self._usage.in_use, self.sink.losses, started_us)
        self._touching = bytearray(sensor.channels)
        self._read()
        services = board, self.readings, self.faults, self.sink.count, self._markers.append
        self._fault = assembly.build_outputs(config, modules, sensor, services, self.outputs)
        attended = "display" in modules or "button" in modules
        self._unwatched_ms = 0 if attended or not board.paced else _LONG_PAUSE_MS
        assembly.unload()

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
        for index, channel in enumerate(self.channels):
            if channel.fault and self.readings.in_use[index]:
                faults.append("%c %s" % (65 + index, channel.fault))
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
