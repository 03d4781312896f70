"""A source that waits for a lost board, marks the gap, and carries on with the same clock."""

import re
import time
from collections.abc import Callable
from contextlib import suppress

from pulsemeter_tools.board import serial_ports
from pulsemeter_tools.live import sources
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.callbacks import Say
from pulsemeter_tools.model.errors import PulsemeterError, SourceLostError
from pulsemeter_tools.model.events import Event, Gap, Info, Source

_WAIT_S = 0.1
_RETRY_S = 0.5
# Once one of these has gone, its name passes to the next terminal window that is opened.
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")


def open_lasting(name: str | None, warn: Say) -> Source:
    """As `sources.open_source`, but it outlasts a pulled cable."""
    name = name or serial_ports.find_port()
    if _PSEUDO_TERMINAL.fullmatch(name):
        return sources.open_source(name, warn)
    find = serial_ports.finder(name)

    def reopen() -> Source:
        if (found := find()) is None:
            raise SourceLostError(f"lost {name}. Check the cable")
        return sources.open_source(found, warn)

    first = sources.open_source(name, warn)
    return Reconnecting(first, getattr(first, "again", reopen))  # a sound card finds itself


class Reconnecting:
    def __init__(self, first: Source, connect: Callable[[], Source]) -> None:
        self._connect = connect
        self._source: Source | None = first
        self._shift_s: float | None = 0.0  # None from a loss until the next data
        self._reached_s = self._tried_s = 0.0
        self._heard_s: float | None = None  # on the wall clock, which runs through a suspend

    def read(self) -> list[Event]:
        try:
            return self._continued(self._read())
        except PulsemeterError as error:
            if self._heard_s is None:  # it never worked, so there is nothing to wait for
                raise
            self.close()
            if self._shift_s is None:
                return []
            self._shift_s = None
            return [Gap(None, self._reached_s, str(error))]

    def _read(self) -> list[Event]:
        if self._source:
            return self._source.read()
        time.sleep(_WAIT_S)
        if time.monotonic() - self._tried_s >= _RETRY_S:
            self._tried_s = time.monotonic()
            self._source = self._connect()
        return []

    def _continued(self, events: list[Event]) -> list[Event]:
        if (end_s := timing.end_s(events)) is None:
            return events
        if self._shift_s is None:
            first_s = min(event.time_s for event in events if not isinstance(event, Info))
            away_s = time.time() - (self._heard_s or 0)
            self._shift_s = self._reached_s + max(away_s - end_s, _WAIT_S - first_s)
        self._reached_s = max(self._reached_s, end_s + self._shift_s)
        self._heard_s = time.time()
        return [timing.shifted(event, self._shift_s) for event in events]

    def close(self) -> None:
        source, self._source = self._source, None
        if source:
            with suppress(PulsemeterError):
                source.close()
