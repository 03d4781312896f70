"""Runs the device's core on the host, for sources that give only samples or intervals."""

import numpy as np
from numpy.typing import NDArray

from pulsemeter.core import codes
from pulsemeter.core.channel import Channel, Listener
from pulsemeter.core.kernel import zeros
from pulsemeter.core.samples import SampleBlock
from pulsemeter.core.ticks import TICKS_MASK, ticks_diff
from pulsemeter_tools.formats.wire import translate
from pulsemeter_tools.model.events import Event, Gap, Samples

_BLOCK = 64
_TICK_US = 50_000  # as often as a board's loop comes round


class Pipeline(Listener):
    """One channel. Give it samples or edges, then `take` the events. Times are in seconds."""

    def __init__(self, letter: str = "A") -> None:
        self._letter = letter
        self._channel = Channel(0, self)
        self._reading = zeros(codes.METRICS)
        self._events: list[Event] = []
        self._now_us = self._ticked_us = 0

    def samples(self, time_s: float, rate_hz: float, bits: int, values: NDArray[np.int32]) -> None:
        """Evenly spaced values from 0 to 2**bits - 1, the first of them at `time_s`."""
        self._events.append(Samples(self._letter, time_s, rate_hz, bits, values))
        block = SampleBlock(_BLOCK, bits, round(1e9 / rate_hz))
        for start in range(0, len(values), _BLOCK):
            part = values[start : start + _BLOCK]
            np.frombuffer(block.values, np.int32)[: len(part)] = part
            block.count = len(part)
            self._now_us = round((time_s + start / rate_hz) * 1e6)
            block.first_us = self._now_us & TICKS_MASK
            self._channel.feed(block)
            self.advance(time_s + (start + len(part)) / rate_hz)

    def edge(self, time_s: float) -> None:
        self.advance(time_s)
        self._channel.edge(self._now_us & TICKS_MASK)

    def gap(self, time_s: float, reason: str) -> None:
        self._channel.gap()
        self._events.append(Gap(self._letter, time_s, reason))

    def advance(self, time_s: float) -> None:
        """Let time pass, with a reading at each whole second."""
        end_us = round(time_s * 1e6)
        while self._ticked_us + _TICK_US <= end_us:
            self._now_us = self._ticked_us = self._ticked_us + _TICK_US
            self._channel.tick(self._now_us & TICKS_MASK)
            if self._now_us % 1_000_000 == 0:
                self._channel.read(self._reading)
                quality, now_s = self._channel.quality, self._now_us / 1e6
                self._events.append(translate.reading(self._letter, now_s, quality, self._reading))
        self._now_us = end_us

    def take(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def on_beat(self, channel: Channel, time_us: int, interval_us: int, verdict: int) -> None:
        time_s = (self._now_us + ticks_diff(time_us, self._now_us & TICKS_MASK)) / 1e6
        self._events.append(translate.beat(self._letter, time_s, interval_us, verdict))
