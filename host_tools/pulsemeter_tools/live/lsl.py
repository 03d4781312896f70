"""Publishes a source on the Lab Streaming Layer."""

import platform
from collections import deque
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from pulsemeter_tools.model import timing
from pulsemeter_tools.model.errors import PulsemeterError, import_extra
from pulsemeter_tools.model.events import Beat, Event, Gap, Info, Marker, Reading, Samples

_IRREGULAR = 0.0
_BEAT_COLUMNS = {"interval": "milliseconds", "accepted": "boolean"}
_MEMORY = 200  # arrivals: some ten seconds of a board's
_STEP_S = 2e-4  # at each arrival: less than a sample's period, so that stamps always rise
_JUMP_S = 1.0


class Clock:
    """Maps a source's time to the host's. Data is only ever late, so the least delay is truest."""

    def __init__(self) -> None:
        self.offset_s = 0.0
        self._offsets_s: deque[float] = deque(maxlen=_MEMORY)

    def hear(self, source_s: float, host_s: float) -> None:
        offset_s = host_s - source_s
        if not self._offsets_s or abs(offset_s - self.offset_s) > _JUMP_S:
            self._offsets_s.clear()
            self.offset_s = offset_s
        self._offsets_s.append(offset_s)
        self.offset_s += max(-_STEP_S, min(_STEP_S, min(self._offsets_s) - self.offset_s))


class Outlet:
    """`source_name` tells two meters on one computer apart, and lets an inlet find one again."""

    def __init__(self, source_name: str | None = None) -> None:
        try:
            self._lsl = import_extra("pylsl", "lsl")
        except RuntimeError as error:
            raise PulsemeterError(
                "pylsl cannot load liblsl. Install that, and name its file in PYLSL_LIB"
            ) from error
        self._origin = f"{platform.node()} {source_name or 'board'}"
        self._clock = Clock()
        self._settings: dict[str, object] = {}
        self._streams: dict[str, Any] = {}
        self._markers = self._stream("markers", "Markers", {"note": "text"}, _IRREGULAR, "string")

    def tee(self, batches: Iterable[list[Event]]) -> Iterator[list[Event]]:
        for events in batches:
            self.push(events)
            yield events

    def push(self, events: list[Event]) -> None:
        # Beats come late by design, and a gap is dated to when the data stopped.
        if (
            end_s := timing.end_s(e for e in events if isinstance(e, Samples | Reading))
        ) is not None:
            self._clock.hear(end_s, self._lsl.local_clock())
        for event in events:
            if isinstance(event, Info):
                self._settings = event.settings
            else:
                self._push(event, event.time_s + self._clock.offset_s)

    def _push(self, event: Event, stamp_s: float) -> None:
        if isinstance(event, Samples):
            stamp_s += timing.skew_s(self._settings, event.channel)
            stamps_s = stamp_s + np.arange(len(event.values)) / event.rate_hz
            name, columns = f"PPG {event.channel}", {event.channel: "counts"}
            stream = self._stream(name, "PPG", columns, event.rate_hz, "int32")
            stream.push_chunk(event.values.reshape(-1, 1).tolist(), stamps_s.tolist())
        elif isinstance(event, Reading):
            self._beats(event.channel)  # so that a recorder can find it before the first beat
        elif isinstance(event, Beat):
            interval_ms = np.nan if event.interval_ms is None else event.interval_ms
            accepted = float(event.verdict == "accepted")
            self._beats(event.channel).push_sample([interval_ms, accepted], stamp_s)
        elif isinstance(event, Marker):
            self._markers.push_sample([event.note or "marker"], stamp_s)
        elif isinstance(event, Gap):
            self._markers.push_sample([f"gap {event.channel or '*'}: {event.reason}"], stamp_s)

    def _beats(self, channel: str) -> Any:
        return self._stream(f"beats {channel}", "Beats", _BEAT_COLUMNS, _IRREGULAR, "double64")

    def _stream(
        self, name: str, kind: str, units: dict[str, str], rate_hz: float, value_type: str
    ) -> Any:
        if name not in self._streams:
            title = f"pulsemeter {name}"
            identity = f"{title} {self._origin}"
            info = self._lsl.StreamInfo(title, kind, len(units), rate_hz, value_type, identity)
            info.set_channel_labels([*units])
            info.set_channel_units([*units.values()])
            try:
                self._streams[name] = self._lsl.StreamOutlet(info)
            except RuntimeError as error:
                raise PulsemeterError(
                    "cannot open a Lab Streaming Layer outlet. Check the network and lsl_api.cfg"
                ) from error
        return self._streams[name]
