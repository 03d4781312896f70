"""The one loop that reads a source, and how far that source has come."""

import time
from collections.abc import Iterator
from contextlib import suppress

from pulsemeter_tools.model import timing
from pulsemeter_tools.model.events import Event, Source

_SILENT_S = 3.0  # any source says something more often than this


class Position:
    """A source's own time, which the host's clock carries on while nothing comes."""

    def __init__(self) -> None:
        self.reached_s = 0.0
        self._heard_s: float | None = None

    def hear(self, events: list[Event]) -> None:
        if (end_s := timing.end_s(events)) is not None and end_s > self.reached_s:
            self.reached_s, self._heard_s = end_s, time.monotonic()

    def now_s(self) -> float:
        waited_s = 0.0 if self._heard_s is None else time.monotonic() - self._heard_s
        return self.reached_s + waited_s

    def is_silent(self) -> bool:
        return self.now_s() - self.reached_s > _SILENT_S

    def has_passed(self, time_s: float) -> bool:
        return (self.now_s() if self.is_silent() else self.reached_s) >= time_s


def follow(
    source: Source, seconds: float | None = None, position: Position | None = None
) -> Iterator[list[Event]]:
    """Each batch of events, until the source ends or has run for `seconds`."""
    position, is_over = position or Position(), False
    with suppress(EOFError):
        while not is_over:
            position.hear(events := source.read())
            is_over = seconds is not None and position.has_passed(seconds)
            yield events
