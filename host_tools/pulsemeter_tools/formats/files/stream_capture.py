"""Captures of mode X: the board's frames, byte for byte."""

from collections.abc import Iterator
from pathlib import Path

from pulsemeter_tools.formats.files.from_events import Collected
from pulsemeter_tools.formats.wire.framing import FrameReader
from pulsemeter_tools.formats.wire.stream import StreamDecoder
from pulsemeter_tools.model.events import Event
from pulsemeter_tools.model.track import ReadOptions, Track

_BATCH_BYTES = 2**14


def matches(head: bytes, options: ReadOptions) -> bool:
    return not options.mode and any(FrameReader().feed(head, last=True))


def batches(path: Path, options: ReadOptions) -> Iterator[list[Event]]:
    decoder, size_bytes = StreamDecoder(), path.stat().st_size
    with path.open("rb") as file:
        while data := file.read(_BATCH_BYTES):
            yield decoder.feed(data)
            if options.progress:
                options.progress(min(1.0, file.tell() / size_bytes))
    yield decoder.feed(b"", last=True)


def read(path: Path, options: ReadOptions) -> list[Track]:
    return Collected(batches(path, options)).tracks("a capture of mode X", options)
