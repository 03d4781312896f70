"""What one window of audio says about its carrier. Every row of an array is one window.

A window is 10 ms wide at half height, and tapers into its neighbours (a 20 ms Hann curve). Square
edges would let mains hum and an off-tune carrier leak in by more than a weak pulse is deep.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from pulsemeter_tools.model.arrays import Floats

WINDOW_HZ = 100
LOWEST_HZ = 450  # above the strong harmonics of the mains
HIGHEST_HZ = 12_000

_REACH = 8  # bins of 50 Hz that are kept on each side of the carrier
_OFFSETS = np.arange(-_REACH, _REACH + 1)
_BAND = np.cos(np.pi / 10 * np.maximum(np.abs(_OFFSETS) - 4, 0)) ** 2  # a slope would bias FM
_FAINTEST = 1e-4  # of full scale: three steps of a 16-bit card
_LEAST_SHARE = 0.25  # of the power; a square wave with a duty of 85 % has a third in its tone
_WORST_WOBBLE = 0.25
_CROSSING_POINTS = 1024  # a row is redrawn at 51 kHz, where straight lines join samples well

# The middle three quarters of a row, on 32 points, and what a cubic leaves unexplained there.
_MIDDLE = slice(4, 29)
_TAPER = np.hanning(33)[_MIDDLE]
_CUBIC = np.vander(np.linspace(-1, 1, len(_TAPER)), 4)
_UNEXPLAINED = (np.eye(len(_TAPER)) - _CUBIC @ np.linalg.pinv(_CUBIC)) * _TAPER


@dataclass(frozen=True)
class Carrier:
    """The strongest tone of each window, as the Fourier bins around it."""

    bins: NDArray[np.complex128]
    peak: NDArray[np.intp]
    share: Floats
    span_s: float

    @classmethod
    def find(cls, rows: Floats, fs_hz: float) -> "Carrier":
        size = rows.shape[1]
        span_s = size / fs_hz
        spectrum = np.fft.rfft(rows * _taper(size))
        low = round(LOWEST_HZ * span_s)
        high = min(round(HIGHEST_HZ * span_s), size // 2 - _REACH)
        power = np.abs(spectrum[:, low : high + 1]) ** 2
        peak = low + power.argmax(axis=1)
        bins = np.take_along_axis(spectrum, peak[:, None] + _OFFSETS, axis=1)
        lobe = (np.abs(bins[:, _REACH - 2 : _REACH + 3]) ** 2).sum(axis=1)
        return cls(bins, peak, _ratio(lobe, power.sum(axis=1)), span_s)

    def amplitude(self) -> Floats:
        """The Fourier amplitude at the carrier's own frequency, which lies between two bins."""
        below, top, above = np.abs(self.bins[:, _REACH - 1 : _REACH + 2]).T
        off_tune = np.clip(_ratio(2 * (above - below), below + 2 * top + above), -0.9, 0.9)
        return np.asarray(top * (1 - off_tune**2) / np.sinc(off_tune))

    def frequency_hz(self) -> Floats:
        """Whole periods over the time that they take, each weighed by the window's taper."""
        row, place = self._rising_crossings()
        whole = row[1:] == row[:-1]
        row, length, middle = row[1:][whole], np.diff(place)[whole], _midpoints(place)[whole]
        weight = np.sin(np.pi * middle) ** 4  # the ends of a row are too faint to time
        periods = np.bincount(row, weight, len(self.peak))
        return _ratio(periods, np.bincount(row, weight * length, len(self.peak)) * self.span_s)

    def wobble(self) -> Floats:
        """How far phase (radians) and log amplitude stray from a smooth curve.

        A pulse bends them gently. Missing samples make a step, and noise has no curve at all.
        """
        tone = np.fft.ifft(self.bins * _BAND, 32)[:, _MIDDLE]
        stray = np.log(np.abs(tone) / _TAPER + 1e-30) + 1j * np.unwrap(np.angle(tone))
        return np.asarray(np.abs(stray @ _UNEXPLAINED).max(axis=1))

    def present(self, wobble: Floats) -> NDArray[np.bool_]:
        below, top, _ = np.abs(self.bins[:, _REACH - 1 : _REACH + 2]).T
        stands_out = (top > _FAINTEST) & (top >= below) & (self.share > _LEAST_SHARE)
        return np.asarray(stands_out & (wobble < _WORST_WOBBLE))

    def slip_wobble(self, fs_hz: float) -> Floats:
        """A wobble too small to count: a square wave's edges slipping by a sample or two."""
        return np.asarray(np.maximum(0.02, 3.5 * self.peak / (self.span_s * fs_hz)))

    def _rising_crossings(self) -> tuple[NDArray[np.intp], Floats]:
        """The row of each, and its interpolated place in that row, from 0 to 1."""
        spectrum = np.zeros((len(self.peak), _CROSSING_POINTS // 2 + 1), complex)
        np.put_along_axis(spectrum, self.peak[:, None] + _OFFSETS, self.bins * _BAND, axis=1)
        tone = np.fft.irfft(spectrum)  # free of hum, offset and overtones
        row, index = np.nonzero((tone[:, :-1] < 0) & (tone[:, 1:] >= 0))
        before, after = tone[row, index], tone[row, index + 1]
        return row, (index + before / (before - after)) / _CROSSING_POINTS


@cache
def _taper(size: int) -> Floats:
    """Scaled so that a tone's bin is its amplitude."""
    return np.hanning(size + 1)[:-1] * (4 / size)


def _midpoints(places: Floats) -> Floats:
    return (places[1:] + places[:-1]) / 2


def _ratio(top: NDArray[np.number], bottom: NDArray[np.number]) -> Floats:
    """Zero where the audio is silent."""
    return np.asarray(top / np.where(bottom > 0, bottom, np.inf))
