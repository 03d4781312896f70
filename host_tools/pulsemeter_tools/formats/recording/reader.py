"""Reads a recording back into events, past any damage."""

import mmap
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

from pulsemeter_tools.formats.recording import body, chunks
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.callbacks import Progress
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Event, Gap

DAMAGED = "a damaged stretch of the file"
JOINED = "another recording follows"
_JOINT_S = 1.0
_PROGRESS_EVERY_CHUNKS = 256


class Recording:
    """Iterate over it for each chunk's events. The attributes describe what has been read."""

    def __init__(self, path: Path, progress: Progress | None = None) -> None:
        self.started: datetime | None = None
        self.complete = False
        self._path = path
        self._progress = progress

    def __iter__(self) -> Iterator[list[Event]]:
        number, shift_s, reached_s = -1, 0.0, 0.0
        latest_start = None
        for chunk, content in self._contents():
            self.started = self.started or content.started
            gaps: list[Event] = []
            if latest_start and content.started != latest_start:
                gaps, shift_s = [Gap(None, reached_s, JOINED)], reached_s + _JOINT_S
            elif chunk.number <= number:
                continue  # a stretch that was copied twice
            elif chunk.number > number + 1:
                gaps = [Gap(None, reached_s, DAMAGED)]
            number, latest_start, self.complete = chunk.number, content.started, content.last
            events = [timing.shifted(event, shift_s) for event in content.events]
            reached_s = max(reached_s, timing.end_s(events) or 0)
            yield gaps + events

    def _contents(self) -> Iterator[tuple[chunks.Chunk, body.Body]]:
        with (
            self._path.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        ):
            for count, chunk in enumerate(chunks.find(data)):
                if chunk.version != chunks.VERSION:
                    raise PulsemeterError(
                        f"it is a recording of version {chunk.version}: update pulsemeter"
                    )
                if self._progress and count % _PROGRESS_EVERY_CHUNKS == 0:
                    self._progress(chunk.end / len(data))
                if content := body.decode(chunk.body):
                    yield chunk, content
