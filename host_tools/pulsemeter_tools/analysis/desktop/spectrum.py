"""The spectrum of the accepted intervals, by Welch's method, and the power in its bands.

`times_s` are beat times, and `accepted` has one flag for each interval between them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline

from pulsemeter_tools.model.arrays import Bools, Floats

BANDS_HZ = {"lf_ms2": (0.04, 0.15), "hf_ms2": (0.15, 0.4)}
RATE_HZ = 4.0
SEGMENT_S = 120.0
OVERLAP = 0.75
MIN_COVERAGE = 0.85  # of a segment, by accepted intervals


@dataclass(frozen=True)
class Spectrum:
    frequencies_hz: Floats
    density_ms2_per_hz: Floats  # all zero if no segment was used
    segments: int  # that the record holds
    used: int  # of those, the ones that accepted intervals cover well enough


def resample(times_s: Floats, accepted: Bools, rate_hz: float = RATE_HZ) -> tuple[Floats, Floats]:
    """Even times, and the interval in ms at each. It takes two accepted intervals.

    An interval stands at the beat that ends it. A cubic spline joins them, but a straight line
    crosses a gap, where a spline would swing wide.
    """
    ends_s, intervals_ms = times_s[1:][accepted], 1000 * np.diff(times_s)[accepted]
    grid_s = np.arange(ends_s[0], ends_s[-1], 1 / rate_hz)
    inside = (times_s >= ends_s[0]) & (times_s <= ends_s[-1])
    knots_s = np.union1d(times_s[inside & _touches(accepted)], _gap_knots(times_s, accepted))
    return grid_s, CubicSpline(knots_s, np.interp(knots_s, ends_s, intervals_ms))(grid_s)


def _touches(accepted: Bools) -> Bools:
    """Which beats bound an accepted interval."""
    return np.asarray(np.append(accepted, False) | np.append(False, accepted), dtype=bool)


def _gap_knots(times_s: Floats, accepted: Bools) -> Floats:
    """Times that stand in for the beats missing between accepted intervals."""
    starts_s, ends_s = times_s[:-1][accepted], times_s[1:][accepted]
    counts = np.rint((starts_s[1:] - ends_s[:-1]) / np.mean(ends_s - starts_s)).astype(int)
    gaps = (np.linspace(ends_s[i], starts_s[i + 1], counts[i] + 1) for i in np.flatnonzero(counts))
    return np.concatenate([ends_s[:1], *gaps])


def welch(times_s: Floats, accepted: Bools, segment_s: float = SEGMENT_S) -> Spectrum:
    """The mean periodogram of the Hann-windowed segments that have few gaps."""
    size = round(segment_s * RATE_HZ)
    frequencies_hz = np.fft.rfftfreq(size, 1 / RATE_HZ).astype(float)
    total = np.zeros(len(frequencies_hz))
    if accepted.sum() < 2:
        return Spectrum(frequencies_hz, total, 0, 0)
    grid_s, intervals_ms = resample(times_s, accepted)
    covered = accepted[np.searchsorted(times_s, grid_s) - 1]
    window = np.hanning(size + 1)[:-1]
    starts = range(0, len(grid_s) - size + 1, round(size * (1 - OVERLAP)))
    used = [start for start in starts if covered[start : start + size].mean() >= MIN_COVERAGE]
    for start in used:
        segment = intervals_ms[start : start + size]
        total += np.abs(np.fft.rfft(window * (segment - segment.mean()))) ** 2
    density = 2 * total / (RATE_HZ * np.sum(window**2) * max(len(used), 1))
    return Spectrum(frequencies_hz, density, len(starts), len(used))


def band_powers(
    frequencies_hz: Floats,
    density_ms2_per_hz: Floats,
    bands_hz: dict[str, tuple[float, float]] = BANDS_HZ,
) -> dict[str, float]:
    """Power in ms² of the evenly spaced bins from each band's lower edge up to its upper one."""
    step_hz = frequencies_hz[1] - frequencies_hz[0]
    bins_hz = frequencies_hz + 1e-6 * step_hz  # a bin on an edge belongs to the band above
    return {
        name: float(density_ms2_per_hz[(bins_hz >= low) & (bins_hz < high)].sum() * step_hz)
        for name, (low, high) in bands_hz.items()
    }
