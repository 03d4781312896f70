"""How two heart rates move together: cross-correlation, cross-spectrum and coherence."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pulsemeter_tools.analysis import series
from pulsemeter_tools.analysis.desktop import spectrum
from pulsemeter_tools.analysis.outcomes import TOO_GAPPY, UNDEFINED, Outcome, split
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.analysis.waveforms import vertex
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.wording import lasting, too_short

_SHORTEST_S = 60
_LONGEST_LAG_S = 15
_CLEAR_PEAK = 0.2  # below this, where the peak lies is chance
_SEGMENT_S = 64
_FEWEST_SEGMENTS = 4  # the coherence of one segment is always 1
_HIGHEST_HZ = 0.5
_CORRELATION_KEYS = ("correlation", "peak_correlation", "lag_s")
_COHERENCE_KEYS = ("coherence_lf", "coherence_hf", "coherence_chance")

_Found = tuple[dict[str, Outcome], dict[str, Floats]]


@dataclass(frozen=True)
class Sync:
    shared_s: float  # in which both have accepted intervals
    metrics: dict[str, float | None]
    withheld: dict[str, str]
    series: dict[str, Floats] = field(default_factory=dict)


def sync(a: Analysis, b: Analysis, *, offset_s: float = 0.0) -> Sync:
    """`offset_s` is how much later than A's the recording of B started."""
    if not math.isfinite(offset_s):
        raise PulsemeterError("--offset takes a number of seconds")
    for name, one in (("A", a), ("B", b)):
        if reason := one.withheld.get("sdnn_ms"):
            return _nothing(0, f"{name}: {reason}")
    start_s = max(a.beats.times_s[0], b.beats.times_s[0] + offset_s)
    end_s = min(a.beats.times_s[-1], b.beats.times_s[-1] + offset_s)
    times_s = np.arange(start_s, max(start_s, end_s), 1 / spectrum.RATE_HZ)
    held = series.held(a.beats, times_s), series.held(b.beats, times_s - offset_s)
    both = held[0].covered & held[1].covered
    shared_s = float(both.sum() / spectrum.RATE_HZ)
    if shared_s < _SHORTEST_S:
        short = too_short(f"{lasting(_SHORTEST_S)} of both")
        return _nothing(shared_s, short if end_s - start_s < _SHORTEST_S else TOO_GAPPY)
    first, second = (replace(one, values=60_000 / one.values, covered=both) for one in held)
    correlated = series.correlation(first, second, _LONGEST_LAG_S)
    if correlated is None:
        return _nothing(shared_s, UNDEFINED)
    in_time, in_frequency = _correlation(*correlated), _coherence(first, second)
    return Sync(shared_s, *split(in_time[0] | in_frequency[0]), in_time[1] | in_frequency[1])


def _nothing(shared_s: float, reason: str) -> Sync:
    return Sync(shared_s, *split(dict.fromkeys(_CORRELATION_KEYS + _COHERENCE_KEYS, reason)))


def _correlation(lags_s: Floats, values: Floats) -> _Found:
    best = 1 + int(values[1:-1].argmax())
    lag_s = lags_s[best] + vertex(*values[best - 1 : best + 2]) / spectrum.RATE_HZ
    lag: Outcome = float(lag_s) if values[best] >= _CLEAR_PEAK else "no clear peak"
    numbers = float(values[len(values) // 2]), float(values[best]), lag
    curves = {"lags_s": lags_s, "cross_correlation": values}
    return dict(zip(_CORRELATION_KEYS, numbers, strict=True)), curves


def _coherence(a: spectrum.Even, b: spectrum.Even) -> _Found:
    parts, _ = spectrum.segments(a.covered, round(_SEGMENT_S * a.rate_hz), overlap=0.5)
    if len(parts) < _FEWEST_SEGMENTS:
        needed_s = _SEGMENT_S * (_FEWEST_SEGMENTS + 1) / 2
        long_enough = len(a.values) / a.rate_hz >= needed_s
        reason = TOO_GAPPY if long_enough else too_short(lasting(needed_s))
        return dict.fromkeys(_COHERENCE_KEYS, reason), {}
    hz = spectrum.frequencies(a, parts)
    shown = (hz > 0) & (hz <= _HIGHEST_HZ)
    hz, cross = hz[shown], spectrum.cross_density(a, b, parts)[shown]
    own_a, own_b = (spectrum.welch(one, parts).ms2_per_hz[shown] for one in (a, b))
    joint = np.sqrt(own_a * own_b) + 1e-30
    coherence = (np.abs(cross) / joint) ** 2
    # Weighted by power, so that the empty part of a band does not dilute one shared rhythm.
    numbers = [
        float(np.average(coherence, weights=joint * ((hz >= low) & (hz < high))))
        for low, high in (spectrum.BANDS_HZ["lf_ms2"], spectrum.BANDS_HZ["hf_ms2"])
    ]
    numbers.append(1 - 0.05 ** (1 / (len(parts) - 1)))
    return dict(zip(_COHERENCE_KEYS, numbers, strict=True)), {
        "frequencies_hz": hz,
        "cross_spectrum_bpm2_per_hz": np.abs(cross),
        "phase_deg": np.angle(cross, deg=True),
        "coherence": coherence,
    }
