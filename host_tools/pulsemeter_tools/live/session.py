"""Follows a source in a thread of its own, so that a frozen terminal or window loses no data."""

import math
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.live.lsl import Outlet
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Event, Info, Marker, Source

_BACKLOG = 2000  # batches kept for a viewer that has stopped looking
_POLL_S = 0.05
_SILENT_S = 3.0  # any source says something more often than this


class Session:
    """It owns the source from `start` on. Events go to the recorder and outlet, then to `take`."""

    def __init__(self, outlet: Outlet | None = None, seconds: float | None = None) -> None:
        self.recorder: Recorder | None = None
        self.failure: BaseException | None = None  # that ended the source
        self.recording_failure: PulsemeterError | None = None
        self._outlet = outlet
        self._seconds = seconds or math.inf
        self._info: list[Info] = []
        self._markers: deque[Event] = deque()
        self._batches: deque[list[Event]] = deque(maxlen=_BACKLOG)
        self._reached_s = 0.0
        self._heard_s: float | None = None
        self._lock = threading.RLock()
        self._stop = threading.Event()
        self._thread: threading.Thread | None = None

    def start(self, source: Source) -> None:
        self._thread = threading.Thread(target=self._run, args=(source,), daemon=True)
        self._thread.start()

    @property
    def running(self) -> bool:
        return bool(self._thread and self._thread.is_alive())

    @property
    def silent(self) -> bool:
        return self._since_heard_s() > _SILENT_S

    def mark(self, note: str = "") -> Marker:
        marker = Marker(round(self._now_s(), 6), note)
        self._markers.append(marker)
        return marker

    def start_recording(self, path: Path) -> Recorder:
        with self._lock:
            self.recorder = recorder = Recorder(path, self._reached_s)
            self.recording_failure = None
            recorder.write(self._info)
            return recorder

    def stop_recording(self) -> None:
        with self._lock:
            recorder, self.recorder = self.recorder, None
            try:
                if recorder:
                    recorder.close()
            except PulsemeterError as error:
                self.recording_failure = error

    def take(self) -> list[Event]:
        """What has come since the last call."""
        return [event for _ in range(len(self._batches)) for event in self._batches.popleft()]

    def follow(self) -> Iterator[list[Event]]:
        while self.running and not self.recording_failure:
            time.sleep(_POLL_S)
            yield self.take()
        yield self.take()

    def close(self) -> None:
        """Stop, finish the recording, and raise whatever went wrong."""
        self._stop.set()
        if self._thread:
            self._thread.join()
        self.stop_recording()
        if failure := self.failure or self.recording_failure:
            raise failure

    def _since_heard_s(self) -> float:
        return 0.0 if self._heard_s is None else time.monotonic() - self._heard_s

    def _now_s(self) -> float:
        return self._reached_s + self._since_heard_s()

    def _is_over(self) -> bool:
        return (self._now_s() if self.silent else self._reached_s) >= self._seconds

    def _run(self, source: Source) -> None:
        try:
            with closing(source):
                while not (self._stop.is_set() or self._is_over()):
                    self._pass_on(source.read())
        except EOFError:
            pass
        except Exception as error:  # `close` raises it again, in the thread that can report it
            self.failure = error
        self._pass_on([])
        self.stop_recording()

    def _pass_on(self, events: list[Event]) -> None:
        with self._lock:
            if (end_s := timing.end_s(events)) is not None and end_s > self._reached_s:
                self._reached_s, self._heard_s = end_s, time.monotonic()
            self._info = [event for event in events if isinstance(event, Info)][-1:] or self._info
            events = events + [self._markers.popleft() for _ in range(len(self._markers))]
            try:
                if self.recorder:
                    self.recorder.write(events)
            except PulsemeterError as error:
                self.recorder, self.recording_failure = None, error
        if self._outlet:
            self._outlet.push(events)
        if events:
            self._batches.append(events)
