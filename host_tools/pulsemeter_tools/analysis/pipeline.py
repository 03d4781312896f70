"""Makes a board's events on the host, for sources that give only samples or intervals."""

import numpy as np
from numpy.typing import NDArray

from pulsemeter.core import codes
from pulsemeter.core.beats import Beat
from pulsemeter.core.kernel import zeros
from pulsemeter.core.noise import MOST_JITTER
from pulsemeter_tools.analysis.driver import Driver
from pulsemeter_tools.formats.wire import translate
from pulsemeter_tools.model.events import Event, Gap, Samples


class Pipeline(Driver):
    """One channel. `take` has its beats, and a reading for each whole second."""

    tick_us = 50_000  # as often as a board's loop comes round

    def __init__(self, letter: str = "A") -> None:
        super().__init__()
        self._letter = letter
        self._reading = zeros(codes.METRICS)
        self._events: list[Event] = []

    def samples(self, time_s: float, rate_hz: float, bits: int, values: NDArray[np.int32]) -> None:
        self.show(time_s, rate_hz, bits, values)
        super().samples(time_s, rate_hz, bits, values)

    def show(self, time_s: float, rate_hz: float, bits: int, values: NDArray[np.int32]) -> None:
        self._events.append(Samples(self._letter, time_s, rate_hz, bits, values))

    def gap(self, time_s: float, reason: str) -> None:
        super().gap(time_s, reason)
        self._events.append(Gap(self._letter, time_s, reason))

    def tick(self) -> None:
        super().tick()
        if self.now_us % 1_000_000 == 0:
            self.channel.read(self._reading)
            quality, now_s = self.channel.quality, self.now_us / 1e6
            self._events.append(translate.reading(self._letter, now_s, quality, self._reading))

    def take(self) -> list[Event]:
        events, self._events = self._events, []
        return events

    def on_beat(self, time_us: int, beat: Beat) -> None:
        time_s, jitter = time_us / 1e6, beat.note & MOST_JITTER
        event = translate.beat(self._letter, time_s, beat.interval_us, beat.verdict, jitter)
        self._events.append(event)
