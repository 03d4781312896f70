"""The pulse waveforms in a WAV recording of a carrier."""

import io
import itertools
import math
import struct
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.io import wavfile

from pulsemeter_tools.formats.audio.carrier import HIGHEST_HZ, LOWEST_HZ, WINDOW_HZ
from pulsemeter_tools.formats.audio.demodulator import (
    ADVICE,
    DROPPED,
    NO_CARRIER,
    START_WINDOWS,
    STEADY_WINDOWS,
    Demodulator,
    Window,
)
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.callbacks import Say
from pulsemeter_tools.model.errors import PulsemeterError

_BLOCK_SAMPLES = 1 << 15
_SMALL_BYTES = 2**22
_LOUDEST = 2.0**32  # some programs store a 32-bit card's counts as floats


def read(path: Path | str, modulation: str, warn: Say) -> list[tuple[Floats, float]]:
    """A waveform and its rate for each channel that has a carrier. NaN marks where it has none."""
    fs_hz, audio = _load(Path(path), warn)
    waveforms = []
    for number, channel in enumerate(audio.T, 1):
        windows = _demodulate(channel, modulation, fs_hz)
        values = np.array([window.value for window in windows])
        place = f"audio channel {number}: " if audio.shape[1] > 1 else ""
        if np.isfinite(values).sum() > START_WINDOWS:
            for fault in _faults(windows):
                warn(place + fault)
            values[:STEADY_WINDOWS] = values[STEADY_WINDOWS]  # locking on is no gap
            waveforms.append((values, float(WINDOW_HZ)))
    if not waveforms:
        raise PulsemeterError(
            f"{NO_CARRIER} (no steady tone from {LOWEST_HZ} to {HIGHEST_HZ} Hz in "
            f"{len(audio) / fs_hz:.1f} s of audio). Record again, and {ADVICE[NO_CARRIER]}"
        )
    return waveforms


def _load(path: Path, warn: Say) -> tuple[int, NDArray[Any]]:
    """The rate, and a column of samples for each channel."""
    try:
        with warnings.catch_warnings(action="ignore", category=wavfile.WavFileWarning):
            fs_hz, audio = _samples(path, warn)
    except (ValueError, struct.error, UnboundLocalError, ZeroDivisionError, TypeError) as error:
        raise PulsemeterError(
            f"it is not a WAV file that can be read ({error}). Save it as PCM or float WAV"
        ) from error
    return fs_hz, audio if audio.ndim == 2 else audio[:, None]


def _samples(path: Path, warn: Say) -> Any:
    if mended := _mended(path):
        warn("it was not finished properly; reading the audio that is there")
        return wavfile.read(mended)
    if path.stat().st_size < _SMALL_BYTES:  # from a real file, SciPy allocates any stated size
        return wavfile.read(io.BytesIO(path.read_bytes()))
    try:
        return wavfile.read(path, mmap=True)
    except ValueError:  # 24-bit samples cannot be mapped
        return wavfile.read(path)


def _mended(path: Path) -> io.BytesIO | None:
    """A copy with true sizes, if the recorder was killed or wrote to a pipe."""
    with path.open("rb") as file:
        head = file.read(4096)
    form, data = head.find(b"fmt "), head.find(b"data")
    if not (head.startswith(b"RIFF") and 0 < form < data):
        return None
    (frame_bytes,) = struct.unpack_from("<H", head, form + 20)
    (stated,) = struct.unpack_from("<I", head, data + 4)
    size = (path.stat().st_size - data - 8) // frame_bytes * frame_bytes
    if 0 < stated <= size or head[4:8] == struct.pack("<I", path.stat().st_size - 8):
        return None
    copy = bytearray(path.read_bytes()[: data + 8 + size])
    struct.pack_into("<I", copy, 4, data + size)
    struct.pack_into("<I", copy, data + 4, size)
    return io.BytesIO(copy)


def _demodulate(channel: NDArray[Any], modulation: str, fs_hz: int) -> list[Window]:
    demodulator = Demodulator(modulation, fs_hz)
    blocks = (channel[at : at + _BLOCK_SAMPLES] for at in range(0, len(channel), _BLOCK_SAMPLES))
    return [window for block in blocks for window in demodulator.feed(_full_scale_one(block))]


def _full_scale_one(block: NDArray[Any]) -> Floats:
    if block.dtype == np.uint8:
        return np.asarray(np.maximum((block - 128.0) / 127, -1))
    top = np.iinfo(block.dtype).max if block.dtype.kind == "i" else 1
    with np.errstate(invalid="ignore"):  # a damaged float may be a signalling NaN
        return np.asarray(np.clip(block.astype(float) / top, -_LOUDEST, _LOUDEST))


def _faults(windows: list[Window]) -> Iterator[str]:
    for fault, spans in _fault_spans(windows).items():
        total_s = sum(map(len, spans)) / WINDOW_HZ
        places = f" in {len(spans)} places" if len(spans) > 1 else ""
        yield (
            f"{fault} for {total_s:.2f} s{places}, "
            f"from {spans[0].start / WINDOW_HZ:.1f} s. Next time, {ADVICE[fault]}"
        )


def _fault_spans(windows: list[Window]) -> dict[str, list[range]]:
    spans = defaultdict(list)
    end = 0
    for _, group in itertools.groupby(windows, _kind):
        run = list(group)
        span = range(end, end := end + len(run))
        fault = run[-1].fault  # a loss is known for what it is only when it ends
        if fault and not (fault == NO_CARRIER and end <= START_WINDOWS):
            spans[fault].append(span)
    return spans


def _kind(window: Window) -> str | None:
    return DROPPED if math.isnan(window.value) else window.fault
