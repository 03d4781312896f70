"""Tells an open ADC pin, which only repeats the pin before it, from a second sensor.

The pin keeps a share of the converter's charge at each reading, so it follows its neighbour
through a one-pole low-pass. A second site on the same person has a shape and a delay of its own.
"""

import numpy as np

from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.track import Track

STRETCH_S = 8
_SHORTEST_S = 3
_STRETCHES = 5
_BAND_HZ = (0.7, 8.0)
_LONGEST_LAG_S = 0.06  # of a pin with 30 times the converter's capacitance
_LAGS_S = np.arange(0, _LONGEST_LAG_S, 0.001)
_EXPLAINED = 0.995  # of the variance
_PROMPT_S = 0.006  # up to here, a low-pass and a delay look alike
# A copy that is as high and as early is a wire to both pins, and so is meant.
_FULL_GAIN, _NO_LAG_S = 0.99, 0.0015
_STEADY_LAG_S = 0.003  # between quartiles; two comparators on one person scatter more


def is_echo(values: Floats, of: Floats, fs_hz: float) -> bool:
    """Of some seconds that were sampled together."""
    if len(values) != len(of) or len(values) < _SHORTEST_S * fs_hz:
        return False
    hertz = np.fft.rfftfreq(len(values), 1 / fs_hz)
    band = (hertz > _BAND_HZ[0]) & (hertz < _BAND_HZ[1])
    pair = np.array([values, of], float)
    pair -= pair.mean(axis=1, keepdims=True)
    copy, original = np.fft.rfft(pair * np.hanning(len(values)))[:, band]
    if not (np.isfinite(pair).all() and copy.any() and original.any()):
        return False
    turns = 2j * np.pi * np.outer(_LAGS_S, hertz[band])
    explained, gain, lag_s = _best_fit(copy, original / (1 + turns))
    by_delay, _, _ = _best_fit(copy, original * np.exp(-turns))
    weakened = 0 < gain < (_FULL_GAIN if lag_s < _NO_LAG_S else 1.1)
    return explained > _EXPLAINED and weakened and (lag_s <= _PROMPT_S or explained > by_delay)


def _best_fit(copy: np.ndarray, models: np.ndarray) -> tuple[float, float, float]:
    """The share of the variance that the best model explains, and its gain and lag."""
    shared = (models * copy.conj()).real.sum(axis=1)
    gains = shared / (abs(models) ** 2).sum(axis=1)
    best = int((gains * shared).argmax())
    explained = gains[best] * shared[best] / (abs(copy) ** 2).sum()
    return float(explained), float(gains[best]), float(_LAGS_S[best])


def is_echo_track(track: Track, of: Track) -> bool:
    """Of two channels of one file. A log has no waveform, so a steady lag must suffice."""
    from_our_adc = track.jitters is not None and track.jitters.any()
    if not from_our_adc or track.beats_s is None or of.beats_s is None:
        return False
    lags_s = lags_of_beats_s(track.beats_s, of.beats_s)
    if lags_s is None:
        return False
    if track.waveform is None or of.waveform is None or not track.fs_hz:
        low_s, median_s, high_s = np.percentile(lags_s, [25, 50, 75])
        return bool(median_s >= _NO_LAG_S and high_s - low_s < _STEADY_LAG_S)
    size = round(STRETCH_S * track.fs_hz)
    ends_s = np.quantile(track.beats_s, (np.arange(_STRETCHES) + 1) / _STRETCHES)
    ends = np.rint((ends_s - track.start_s) * track.fs_hz).astype(int).clip(min=size)
    parts = (slice(end - size, end) for end in ends)
    votes = sum(is_echo(track.waveform[part], of.waveform[part], track.fs_hz) for part in parts)
    return 2 * votes > _STRETCHES


def lags_of_beats_s(times_s: Floats, of_s: Floats) -> Floats | None:
    """How much later each of these beats comes than those, if both are of one heart."""
    if not (len(times_s) and len(of_s)):
        return None
    lags_s = times_s - of_s[np.searchsorted((of_s[1:] + of_s[:-1]) / 2, times_s)]
    in_step = np.mean(abs(lags_s) < _LONGEST_LAG_S) > 0.8
    return lags_s if in_step else None
