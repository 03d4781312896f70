"""The intervals as a signal in time: even series, their trend, average and correlation."""

import numpy as np
import scipy

from pulsemeter_tools.analysis.beats import Beats
from pulsemeter_tools.analysis.desktop import spectrum
from pulsemeter_tools.analysis.desktop.spectrum import Even
from pulsemeter_tools.model.arrays import Floats

_EMA_ALPHA = 0.1  # 19 beats


def resample(beats: Beats, method: str = "spline") -> Even:
    """The intervals in ms, by "spline", "hold" or "beats". It takes two accepted intervals."""
    if method == "spline":
        return spectrum.resample(beats.times_s, beats.accepted)
    starts_s, ends_s = beats.times_s[:-1][beats.accepted], beats.times_s[1:][beats.accepted]
    if method == "hold":
        return held(beats, np.arange(starts_s[0], ends_s[-1], 1 / spectrum.RATE_HZ)[1:])
    # One place a beat, at the mean interval. A gap takes as many places as it would hold beats.
    intervals_ms = beats.intervals_ms[beats.accepted]
    step_s = intervals_ms.mean() / 1000
    places = np.append(0, np.cumsum(1 + np.rint((starts_s[1:] - ends_s[:-1]) / step_s)))
    grid = np.arange(places[-1] + 1)
    values = np.interp(grid, places, intervals_ms)
    return Even(ends_s[0] + grid * step_s, values, np.isin(grid, places), 1 / step_s)


def held(beats: Beats, times_s: Floats) -> Even:
    """At each time, the interval that is then running."""
    running = np.searchsorted(beats.times_s, times_s).clip(1, len(beats.times_s) - 1) - 1
    inside = (times_s >= beats.times_s[0]) & (times_s <= beats.times_s[-1])
    covered = beats.accepted[running] & inside
    ends_s, intervals_ms = beats.times_s[1:][beats.accepted], beats.intervals_ms[beats.accepted]
    values = np.where(
        covered, beats.intervals_ms[running], np.interp(times_s, ends_s, intervals_ms)
    )
    return Even(times_s, values, covered, spectrum.RATE_HZ)


def smoothness_priors_trend(values: Floats, smoothing: float) -> Floats:
    """Tarvainen's trend: it solves (I + λ² D'D) trend = values, D taking second differences."""
    if len(values) < 3:
        return values
    rows = np.ones(len(values) - 2)
    bands = np.zeros((3, len(values)))
    for k, products in enumerate(([1, 4, 1], [-2, -2], [1])):
        bands[k, : len(values) - k] = smoothing**2 * np.convolve(rows, products)
    bands[0] += 1
    slow = scipy.linalg.solveh_banded(bands, values - values.mean(), lower=True)
    return np.asarray(values.mean() + slow)


def trend(beats: Beats, smoothing: float) -> Even:
    """The slow part of the intervals about their mean, found at 4 Hz as Kubios does."""
    even = resample(beats)
    slow = smoothness_priors_trend(even.values, smoothing)
    mean_ms = beats.intervals_ms[beats.accepted].mean()
    return Even(even.times_s, slow - mean_ms, even.covered, even.rate_hz)


def exponential_average(values: Floats) -> Floats:
    """Each moves a share of the way to its value. It starts at the first value."""
    smooth = scipy.signal.lfilter([_EMA_ALPHA], [1, _EMA_ALPHA - 1], values - values[0])
    return np.asarray(values[0] + smooth)


def correlation(first: Even, second: Even, longest_lag_s: float) -> tuple[Floats, Floats] | None:
    """Lags, and the correlation of first(t) with second(t + lag). None if either is constant."""
    both = first.covered & second.covered
    a, b = (np.where(both, one.values - one.values[both].mean(), 0) for one in (first, second))
    if min(a.std(), b.std()) < 1e-4:
        return None
    reach = min(round(longest_lag_s * first.rate_hz), len(a) - 1)
    products = scipy.signal.correlate(b, a)[len(a) - 1 - reach : len(a) + reach]
    return np.arange(-reach, reach + 1) / first.rate_hz, products / np.sqrt((a @ a) * (b @ b))
