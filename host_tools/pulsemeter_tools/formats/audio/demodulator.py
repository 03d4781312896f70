"""Audio in blocks of any size to a waveform at 100 Hz, with a name for whatever went wrong."""

import math
from typing import NamedTuple

import numpy as np

from pulsemeter_tools.formats.audio.carrier import WINDOW_HZ, Carrier
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError

NO_CARRIER = "no carrier"
CLIPPING = "clipping"
DROPPED = "dropped audio"
ADVICE = {
    NO_CARRIER: "check the plugs and the circuit's power, and that the input is not muted",
    CLIPPING: "turn the input's gain down, and its boost off",
    DROPPED: "close other programs, and switch off the input's noise suppression",
}
STEADY_WINDOWS = 6  # noise can look like a tone for a window or two
START_WINDOWS = 50  # a carrier may take this long to come up, and that is no fault

_SLOWEST_HZ = 8000
_FASTEST_HZ = 768_000
_LONGEST_DROP_WINDOWS = 50  # any longer, and unless it is silence the carrier itself has gone
_FULL_SCALE = 0.9999


class Window(NamedTuple):
    """AM: the amplitude, where full scale is 1. FM: hertz. NaN if there is none to trust."""

    value: float
    fault: str | None


class Demodulator:
    """One channel. The k-th window that comes out is centred k * 10 ms into the audio."""

    def __init__(self, modulation: str, fs_hz: int) -> None:
        if modulation not in ("am", "fm"):
            raise PulsemeterError(f"the modulation is am or fm, not {modulation!r}")
        if not _SLOWEST_HZ <= fs_hz <= _FASTEST_HZ:
            raise PulsemeterError(
                f"audio at {fs_hz} Hz cannot be demodulated. Record at 44100 or 48000 Hz"
            )
        self._measure = Carrier.amplitude if modulation == "am" else Carrier.frequency_hz
        self._fs_hz = fs_hz
        self._size = 2 * round(fs_hz / WINDOW_HZ)
        self._audio = np.zeros(0)
        self._windows = 0
        self._watch = _Watch()

    def feed(self, audio: Floats) -> list[Window]:
        """Take samples from -1 to 1, and give the windows that they complete."""
        rows = self._cut(np.where(np.isfinite(audio), audio, 0))
        if not len(rows):
            return []
        carrier = Carrier.find(rows, self._fs_hz)
        wobble = carrier.wobble()
        columns = (
            self._measure(carrier),
            carrier.present(wobble),
            wobble,
            carrier.slip_wobble(self._fs_hz),
            np.ptp(rows, axis=1) == 0,
            _clipped(rows),
        )
        return list(map(self._watch.judge, *(column.tolist() for column in columns)))

    def _cut(self, block: Floats) -> Floats:
        """Windows start on the nearest sample, so that 22050 Hz does not drift."""
        audio = np.concatenate([self._audio, block])
        most = len(audio) * WINDOW_HZ // self._fs_hz + 2
        starts = np.arange(self._windows, self._windows + most) * self._fs_hz // WINDOW_HZ
        starts -= starts[0]
        count = int(np.count_nonzero(starts + self._size <= len(audio)))
        self._audio = audio[starts[count] :]
        self._windows += count
        return np.array([audio[start : start + self._size] for start in starts[:count]])


def _clipped(rows: Floats) -> Floats:
    """Float files may pass full scale unharmed: only samples that pile up there are clipped."""
    size = np.abs(rows)
    top = size.max(axis=1, keepdims=True)
    return np.asarray(
        (top[:, 0] >= _FULL_SCALE) & ((size >= top * _FULL_SCALE).mean(axis=1) > 0.05)
    )


class _Watch:
    """Judges each window once the next is known: a fault there reaches into its taper."""

    def __init__(self) -> None:
        self._held = Window(math.nan, NO_CARRIER)
        self._usual_wobble = 0.05  # lenient until it has been learnt
        self._steady = 0
        self._missing = _LONGEST_DROP_WINDOWS

    def judge(
        self, value: float, present: bool, wobble: float, slip: float, silent: bool, clipped: bool
    ) -> Window:
        held, self._held = self._held, Window(value, CLIPPING if clipped else None)
        limit = max(slip, 4 * self._usual_wobble)
        if present:
            self._usual_wobble += (min(wobble, limit) - self._usual_wobble) / 20
        self._steady = self._steady + 1 if present and wobble <= limit else 0
        if self._steady >= STEADY_WINDOWS:
            self._missing = 0
            return held
        self._missing += not silent
        return Window(math.nan, DROPPED if self._missing < _LONGEST_DROP_WINDOWS else NO_CARRIER)
