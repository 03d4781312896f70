"""Spectra for any band, resampling and method, from the segments that have few gaps."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from pulsemeter_tools.analysis.desktop import spectrum
from pulsemeter_tools.analysis.series import Even
from pulsemeter_tools.model.arrays import Floats

_LOMB_TERMS = 2_000_000  # beats times frequencies in one call, which bounds its memory


@dataclass(frozen=True)
class Density:
    frequencies_hz: Floats
    ms2_per_hz: Floats

    def power_ms2(self, band_hz: tuple[float, float]) -> float:
        return spectrum.band_powers(self.frequencies_hz, self.ms2_per_hz, {"": band_hz})[""]


def segments(even: Even, segment_s: float, overlap: float = spectrum.OVERLAP) -> list[slice]:
    size = min(round(segment_s * even.rate_hz), len(even.values))
    starts = range(0, len(even.values) - size + 1, max(1, round(size * (1 - overlap))))
    parts = (slice(start, start + size) for start in starts)
    return [part for part in parts if even.covered[part].mean() >= spectrum.MIN_COVERAGE]


def transforms(even: Even, parts: list[slice]) -> Iterator[NDArray[np.complex128]]:
    """Each segment's Fourier transform, scaled so that its square is a one-sided density."""
    window = signal.get_window("hann", parts[0].stop - parts[0].start)
    window *= np.sqrt(2 / (even.rate_hz * (window @ window)))
    for part in parts:
        yield np.fft.rfft(window * (even.values[part] - even.values[part].mean()))


def frequencies(even: Even, parts: list[slice]) -> Floats:
    return np.fft.rfftfreq(parts[0].stop - parts[0].start, 1 / even.rate_hz).astype(float)


def welch(even: Even, parts: list[slice]) -> Density:
    total = sum(np.abs(transform) ** 2 for transform in transforms(even, parts))
    return Density(frequencies(even, parts), np.asarray(total) / len(parts))


def lomb_scargle(
    ends_s: Floats, intervals_ms: Floats, even: Even, parts: list[slice], highest_hz: float
) -> Density:
    """The same segments and window as `welch`, but of the beats themselves, unresampled."""
    frequencies_hz = frequencies(even, parts)
    frequencies_hz = frequencies_hz[: np.searchsorted(frequencies_hz, highest_hz) + 1]
    total = np.zeros(len(frequencies_hz))
    for part in parts:
        start_s, length_s = even.times_s[part.start], 1 / frequencies_hz[1]
        own = slice(*np.searchsorted(ends_s, [start_s, start_s + length_s]))
        total[1:] += _periodogram(ends_s[own] - start_s, intervals_ms[own], frequencies_hz[1:])
    return Density(frequencies_hz, total / len(parts))


def _periodogram(times_s: Floats, intervals_ms: Floats, frequencies_hz: Floats) -> Floats:
    window = np.sin(np.pi * times_s * frequencies_hz[0]) ** 2
    tapered = window * (intervals_ms - np.average(intervals_ms, weights=window))
    calls = 1 + len(times_s) * len(frequencies_hz) // _LOMB_TERMS
    batches = np.array_split(2 * np.pi * frequencies_hz, calls)
    power = np.hstack([signal.lombscargle(times_s, tapered, batch) for batch in batches])
    return np.asarray(power * 2 * intervals_ms.mean() / 1000 / np.mean(window**2))
