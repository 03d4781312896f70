"""A file as a live source."""

import heapq
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from pulsemeter_tools.analysis.beats import with_jitters
from pulsemeter_tools.analysis.pipeline import Pipeline
from pulsemeter_tools.analysis.playback import play
from pulsemeter_tools.formats import files
from pulsemeter_tools.formats.files import recording, stream_capture
from pulsemeter_tools.model.callbacks import Say
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Event, Info, Samples
from pulsemeter_tools.model.track import ReadOptions, Track

_STEP_S = 0.05
_LONGEST_WAIT_S = 3.0  # the rest of a hole is skipped


class Replay:
    """Plays at `speed` times real time; 0 pauses."""

    def __init__(self, events: Iterator[Event]) -> None:
        self.speed = 1.0
        self._events = events
        self._next = next(events, None)
        self._now_s = -np.inf
        self._read_s = time.monotonic()

    def read(self) -> list[Event]:
        if self._next is None:
            raise EOFError
        time.sleep(_STEP_S)
        # On a slow computer it plays more slowly, and does not take ever longer steps.
        passed_s = min(time.monotonic() - self._read_s, 4 * _STEP_S)
        self._read_s = time.monotonic()
        if _time_s(self._next) > self._now_s + _LONGEST_WAIT_S:
            self._now_s = _time_s(self._next)
        self._now_s += self.speed * passed_s
        due: list[Event] = []
        while self._next is not None and _time_s(self._next) <= self._now_s:
            due.append(self._next)
            self._next = next(self._events, None)
        return due

    def close(self) -> None:
        self._next = None


def _time_s(event: Event) -> float:
    return getattr(event, "time_s", -np.inf)


def events_of(path: Path, options: ReadOptions, warn: Say) -> Iterator[Event]:
    """What the source said, where the file has kept that; else what the core makes of it."""
    if path.is_file():
        head = files.head_of(path)
        for kind in (recording, stream_capture):
            if kind.matches(head, options):
                return _stored(path, kind.batches(path, replace(options, progress=None)))
    tracks = files.read(path, options)
    for warning in files.warnings_of(path, tracks):
        warn(warning)
    markers = sorted(tracks[0].markers, key=_time_s)
    merged = heapq.merge(markers, *map(_measured, tracks), key=_time_s)
    return chain([Info(tracks[0].description)], merged)


def _stored(path: Path, batches: Iterable[list[Event]]) -> Iterator[Event]:
    empty = True
    try:
        for events in batches:
            empty = empty and not events
            yield from sorted(chain.from_iterable(map(_in_steps, events)), key=_time_s)
    except PulsemeterError as error:
        raise PulsemeterError(f"{path}: {error}") from error
    if empty:
        raise PulsemeterError(f"{path}: it ends before the first sample or beat")


def _in_steps(event: Event) -> list[Event]:
    """Stored blocks are long, and would make the trace jump."""
    if not isinstance(event, Samples):
        return [event]
    size = max(1, round(_STEP_S * event.rate_hz))
    return [
        replace(event, time_s=event.time_s + i / event.rate_hz, values=event.values[i : i + size])
        for i in range(0, len(event.values), size)
    ]


def _measured(track: Track) -> Iterator[Event]:
    pipeline = Pipeline(track.channel)
    for _ in play(with_jitters(track), pipeline, _STEP_S):
        yield from pipeline.take()
