"""The summary's metrics by the chosen method, and those that need a longer record."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pulsemeter.core import codes
from pulsemeter_tools.analysis import series, spectra
from pulsemeter_tools.analysis.beats import Beats
from pulsemeter_tools.analysis.desktop import hrv, spectrum
from pulsemeter_tools.analysis.summary import VARIABILITY_KEYS, Summary, summarise
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.wording import explain, lasting, too_short

Outcome = float | str  # a number, or the reason why there is none

TOO_GAPPY, UNDEFINED = explain(codes.TOO_GAPPY), explain(codes.UNDEFINED)
HISTOGRAM_BIN_MS = 1000 / 128
_HISTOGRAM_FEWEST = 200
_SDANN_SEGMENT_S = 300
_SDANN_FEWEST = 3
# A band's edges in Hz, the shortest record that shows it, and its longest segment, in seconds.
SLOW_BANDS = {
    "ulf_ms2": ((0.0, 0.0033), 18 * 3600, 24 * 3600),
    "vlf_ms2": ((0.0033, 0.04), 295, 1200),
}


@dataclass(frozen=True)
class Method:
    spectrum: str = "welch"  # or "lomb"
    resample: str = "spline"  # or "hold" or "beats", for Welch's method
    detrend: float | None = None  # λ of the smoothness priors


class Intervals:
    """The intervals of some beats, as a method sees them. Needs two that were accepted."""

    def __init__(self, beats: Beats, method: Method) -> None:
        self.beats, self.method = beats, method
        self._trend = series.trend(beats, method.detrend) if method.detrend else None
        self.all_ms = self._detrended(beats.times_s[1:], beats.intervals_ms)
        self.normal_ms = self.all_ms[beats.accepted]
        self.ends_s = beats.times_s[1:][beats.accepted]

    def _detrended(self, times_s: Floats, values_ms: Floats) -> Floats:
        if self._trend is None:
            return values_ms
        return values_ms - np.interp(times_s, self._trend.times_s, self._trend.values)

    @cached_property
    def even(self) -> series.Even:
        method = self.method.resample if self.method.spectrum == "welch" else "spline"
        even = series.resample(self.beats, method)
        if method == "beats" and self._trend is not None:  # its times are only nominal
            places_s = even.times_s[even.covered]
            return replace(even, values=np.interp(even.times_s, places_s, self.normal_ms))
        return replace(even, values=self._detrended(even.times_s, even.values))

    def density(
        self, segment_s: float = spectrum.SEGMENT_S, highest_hz: float = 0.5
    ) -> spectra.Density | None:
        parts = spectra.segments(self.even, segment_s)
        if not parts:
            return None
        if self.method.spectrum == "lomb":
            return spectra.lomb_scargle(self.ends_s, self.normal_ms, self.even, parts, highest_hz)
        return spectra.welch(self.even, parts)


def measure(beats: Beats, method: Method, keep_all: bool = False) -> Summary:
    """The summary decides what the record supports; no other method gets round it."""
    summary = summarise(beats, keep_all)
    found = {k: summary.withheld[k] if v is None else v for k, v in summary.metrics.items()}
    if reason := summary.withheld.get("sdnn_ms"):
        found |= dict.fromkeys(("sdann_ms", "triangular_index", *SLOW_BANDS), reason)
    else:
        intervals = Intervals(beats, method)
        if method != Method():
            again = _by_method(intervals, "lf_ms2" not in summary.withheld)
            found |= {key: value for key, value in again.items() if key not in summary.withheld}
        found |= {"sdann_ms": _sdann(beats), "triangular_index": _triangular(intervals.normal_ms)}
        found |= {key: _slow_power(intervals, *band) for key, band in SLOW_BANDS.items()}
    return Summary(*split(found), summary.quality)


def split(outcomes: dict[str, Outcome]) -> tuple[dict[str, float | None], dict[str, str]]:
    """Numbers with None for what is withheld, and the reasons."""
    numbers = {key: None if isinstance(value, str) else value for key, value in outcomes.items()}
    return numbers, {key: value for key, value in outcomes.items() if isinstance(value, str)}


def _by_method(intervals: Intervals, with_spectrum: bool) -> dict[str, Outcome]:
    timed = hrv.time_domain(intervals.all_ms, intervals.beats.accepted)
    found: dict[str, Outcome] = {key: timed[key] for key in VARIABILITY_KEYS if key in timed}
    density = intervals.density() if with_spectrum else None
    if density is None:
        return found | dict.fromkeys((*spectrum.BANDS_HZ, "lf_hf"), TOO_GAPPY)
    low, high = (density.power_ms2(spectrum.BANDS_HZ[key]) for key in ("lf_ms2", "hf_ms2"))
    return found | {"lf_ms2": low, "hf_ms2": high, "lf_hf": low / high if high else UNDEFINED}


def _sdann(beats: Beats) -> Outcome:
    normal_ms = beats.intervals_ms[beats.accepted]
    starts_s = beats.times_s[:-1][beats.accepted] - beats.times_s[0]
    segment = (starts_s // _SDANN_SEGMENT_S).astype(int)
    sums_ms, counts = np.bincount(segment, normal_ms), np.bincount(segment)
    half_full = sums_ms / 1000 >= _SDANN_SEGMENT_S / 2
    if half_full.sum() < _SDANN_FEWEST:
        needed = lasting(_SDANN_FEWEST * _SDANN_SEGMENT_S)
        return too_short(needed) if len(counts) <= _SDANN_FEWEST else TOO_GAPPY
    return float(np.std(sums_ms[half_full] / counts[half_full], ddof=1))


def _triangular(normal_ms: Floats) -> Outcome:
    if len(normal_ms) < _HISTOGRAM_FEWEST:
        return too_short(f"{_HISTOGRAM_FEWEST} accepted intervals")
    bins = (normal_ms - normal_ms.min() + 1e-4) // HISTOGRAM_BIN_MS  # an edge is in the bin above
    return float(len(normal_ms) / np.unique(bins, return_counts=True)[1].max())


def _slow_power(
    intervals: Intervals, band_hz: tuple[float, float], shortest_s: float, segment_s: float
) -> Outcome:
    if np.ptp(intervals.ends_s) < shortest_s:
        return too_short(lasting(shortest_s))
    if intervals.method.detrend:
        return "removed by detrending"
    density = intervals.density(segment_s, band_hz[1])
    return TOO_GAPPY if density is None else density.power_ms2(band_hz)
