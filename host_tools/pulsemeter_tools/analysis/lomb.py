"""The spectrum by Lomb and Scargle, which needs no resampling."""

import numpy as np
import scipy

from pulsemeter_tools.analysis.desktop.spectrum import Density, Even, frequencies
from pulsemeter_tools.model.arrays import Floats

_LOMB_TERMS = 2_000_000  # beats times frequencies in one call, which bounds its memory


def lomb_scargle(
    ends_s: Floats, intervals_ms: Floats, even: Even, parts: list[slice], highest_hz: float
) -> Density:
    """The same segments and window as Welch's method has, but of the beats themselves."""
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
    power = np.hstack([scipy.signal.lombscargle(times_s, tapered, batch) for batch in batches])
    return np.asarray(power * 2 * intervals_ms.mean() / 1000 / np.mean(window**2))
