"""Follows the interval lines of the original Arduino sketches, and computes HRV on the host."""

from pulsemeter.outputs.ab import GREETING
from pulsemeter_tools.analysis.pipeline import Pipeline
from pulsemeter_tools.formats.wire.ab import is_lettered, parse_line
from pulsemeter_tools.model.events import Event, Info, Losses

_LONGEST_LINE_BYTES = 64
_LONGEST_INTERVAL_US = 60_000_000  # past this the sensor was off, and a new run starts


class _Channel:
    """Beat times are sums of the Arduino's intervals; the host's clock only fills the silences."""

    def __init__(self, letter: str) -> None:
        self.pipeline = Pipeline(letter)
        self.running = False
        self._beat_s = self._heard_s = 0.0

    def now_s(self, host_s: float) -> float:
        return self._beat_s + host_s - self._heard_s

    def take_interval(self, interval_us: int, host_s: float) -> None:
        # The first interval is from a beat that we never saw, or from the Arduino's boot.
        if self.running and not 0 < interval_us <= _LONGEST_INTERVAL_US:
            self.break_run(host_s, "no beat for a long time")
        if self.running:
            self._beat_s += interval_us / 1e6
        else:
            self._beat_s = max(self.now_s(host_s), self._beat_s + 1e-3)
        self._heard_s, self.running = host_s, True
        self.pipeline.edge(self._beat_s)

    def break_run(self, host_s: float, reason: str) -> None:
        if self.running:
            self.pipeline.gap(self.now_s(host_s), reason)
        self.running = False


class ArduinoDecoder:
    def __init__(self) -> None:
        self.lines = 0  # that were intervals
        self._bad_lines = 0
        self._rest = b""
        self._at_line_start = False  # the first bytes may be the tail of a line
        self._lettered: bool | None = None
        self._channels = {"A": _Channel("A")}
        self._events: list[Event] = [Info("Arduino sketch", {"sensor": "comparator"})]

    def feed(self, data: bytes, host_s: float) -> None:
        *lines, rest = (self._rest + data).split(b"\n")
        self._rest = rest[-_LONGEST_LINE_BYTES:]
        for line in lines:
            if GREETING.encode() in line:
                self._break_runs(host_s, "the board restarted")
            elif not self._at_line_start:
                self._at_line_start = True
                continue
            self._at_line_start = True
            self._take_line(line, host_s)

    def take(self, host_s: float) -> list[Event]:
        events, self._events = self._events, []
        for channel in self._channels.values():
            channel.pipeline.advance(channel.now_s(host_s))
            events += channel.pipeline.take()
        return events

    def _take_line(self, line: bytes, host_s: float) -> None:
        if self._lettered is None:
            self._lettered = is_lettered([line])
        if self._lettered is None:
            return
        if parsed := parse_line(line, self._lettered):
            letter, interval_us = parsed
            self.lines += 1
            if letter not in self._channels:
                self._channels[letter] = _Channel(letter)
            self._channels[letter].take_interval(interval_us, host_s)
        else:
            self._bad_lines += 1
            self._break_runs(host_s, "a damaged line")
            self._events.append(Losses(host_s, {"lines": self._bad_lines}))

    def _break_runs(self, host_s: float, reason: str) -> None:
        for channel in self._channels.values():
            channel.break_run(host_s, reason)
