"""Read any supported file into one Track a channel.

A format is a module with `matches(head, options)` and `read(path, options)`. Its errors and
warnings leave out the file's name, which the caller knows.
"""

import shutil
import tempfile
from os import PathLike
from pathlib import Path
from typing import Protocol

import numpy as np

from pulsemeter_tools.formats.files import (
    arrays,
    board_log,
    delimited,
    edf,
    excel,
    interval_lines,
    polar,
    raw_bytes,
    recording,
    sound,
    stream_capture,
)
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import MIN_FS_HZ, ReadOptions, Track, check_size, is_fast_enough

__all__ = ["ReadOptions", "Track", "read"]

_HEAD_BYTES = 2**16
_HIGHEST_RATE_HZ = 200_000
_SAME_MOMENT_S = 1e-8


class Format(Protocol):
    def matches(self, head: bytes, options: ReadOptions) -> bool: ...

    def read(self, path: Path, options: ReadOptions) -> list[Track]: ...


# The first that matches reads the file, so those with a signature come first.
FORMATS: tuple[Format, ...] = (
    recording,
    board_log,
    sound,
    edf,
    excel,
    arrays,
    stream_capture,
    raw_bytes,
    polar,
    interval_lines,
    delimited,
)


def read(path: str | PathLike[str], options: ReadOptions = ReadOptions()) -> list[Track]:
    """The channels of a file, whose format is told by its content."""
    try:
        if options.fs_hz is not None:
            _check_rate(options.fs_hz)
        tracks = _read_pipe(Path(path), options) if Path(path).is_fifo() else _read(path, options)
        for track in tracks:
            _check(track)
    except PulsemeterError as error:
        raise PulsemeterError(f"{path}: {error}") from error
    except OSError as error:
        raise PulsemeterError(f"{path}: {error.strerror or error}") from error
    except MemoryError as error:
        raise PulsemeterError(f"{path}: it does not fit in memory: split it") from error
    return tracks


def head_of(path: Path) -> bytes:
    """Enough of a file to tell its format by."""
    with path.open("rb") as file:
        return file.read(_HEAD_BYTES)


def warnings_of(path: Path, tracks: list[Track]) -> list[str]:
    """Each once, though several channels may have it."""
    return [*dict.fromkeys(f"{path}: {warning}" for one in tracks for warning in one.warnings)]


def _read_pipe(path: Path, options: ReadOptions) -> list[Track]:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "piped")
        with path.open("rb") as source, copy.open("wb") as target:
            shutil.copyfileobj(source, target)
        return _read(copy, options)


def _read(name: str | PathLike[str], options: ReadOptions) -> list[Track]:
    path = Path(name)
    check_size(size_bytes=path.stat().st_size)
    if path.is_dir():
        raise PulsemeterError("it is a folder: name the files in it")
    if not path.is_file():
        raise PulsemeterError("it is a device, not a file: save it with `pulsemeter record` first")
    if not (head := head_of(path)):
        raise PulsemeterError("the file is empty")
    for candidate in FORMATS:
        if candidate.matches(head, options):
            return candidate.read(path, options)
    raise PulsemeterError(
        "it is a binary file of no known format. Save it as CSV, .xlsx or EDF; "
        "or, if it is a board's raw bytes, give --mode S, T or U"
    )


def _check(track: Track) -> None:
    if track.waveform is not None and track.fs_hz is not None:
        _check_rate(track.fs_hz)
        check_size(len(track.waveform), len(track.waveform) / track.fs_hz)
    if track.beats_s is not None and len(track.beats_s):
        check_size(seconds=track.beats_s[-1] - track.beats_s[0])
        if (np.diff(track.beats_s) < _SAME_MOMENT_S).any():
            raise PulsemeterError("two of its beats are at the same moment: remove one")


def _check_rate(fs_hz: float) -> None:
    if not (is_fast_enough(fs_hz) and round(fs_hz, 1) <= _HIGHEST_RATE_HZ):
        raise PulsemeterError(
            f"a pulse waveform needs {MIN_FS_HZ} to {_HIGHEST_RATE_HZ} samples a second, "
            f"not {fs_hz:g}: give the right rate with --fs"
        )
