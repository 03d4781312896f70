"""The intervals as the chosen method sees them: detrended, resampled, and as a spectrum."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pulsemeter_tools.analysis import series
from pulsemeter_tools.analysis.beats import Beats
from pulsemeter_tools.analysis.desktop import spectrum
from pulsemeter_tools.analysis.desktop.spectrum import Density, Even
from pulsemeter_tools.analysis.lomb import lomb_scargle
from pulsemeter_tools.model.arrays import Floats


@dataclass(frozen=True)
class Method:
    spectrum: str = "welch"  # or "lomb"
    resample: str = "spline"  # or "hold" or "beats", for Welch's method
    detrend: float | None = None  # λ of the smoothness priors


class Intervals:
    """Each form is worked out when it is first asked for, and takes two accepted intervals."""

    def __init__(self, beats: Beats, method: Method) -> None:
        self.beats, self.method = beats, method
        self.ends_s = beats.times_s[1:][beats.accepted]

    @cached_property
    def all_ms(self) -> Floats:
        return self._detrended(self.beats.times_s[1:], self.beats.intervals_ms)

    @property
    def normal_ms(self) -> Floats:
        return self.all_ms[self.beats.accepted]

    @cached_property
    def _trend(self) -> Even | None:
        return series.trend(self.beats, self.method.detrend) if self.method.detrend else None

    def _detrended(self, times_s: Floats, values_ms: Floats) -> Floats:
        if self._trend is None:
            return values_ms
        return values_ms - np.interp(times_s, self._trend.times_s, self._trend.values)

    @cached_property
    def even(self) -> Even:
        method = self.method.resample if self.method.spectrum == "welch" else "spline"
        even = series.resample(self.beats, method)
        if method == "beats" and self._trend is not None:  # its times are only nominal
            places_s = even.times_s[even.covered]
            return replace(even, values=np.interp(even.times_s, places_s, self.normal_ms))
        return replace(even, values=self._detrended(even.times_s, even.values))

    def density(
        self, segment_s: float = spectrum.SEGMENT_S, highest_hz: float = 0.5
    ) -> Density | None:
        size = min(round(segment_s * self.even.rate_hz), len(self.even.values))
        parts, _ = spectrum.segments(self.even.covered, size)
        if not parts:
            return None
        if self.method.spectrum == "lomb":
            return lomb_scargle(self.ends_s, self.normal_ms, self.even, parts, highest_hz)
        return spectrum.welch(self.even, parts)
