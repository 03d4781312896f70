"""What `analyze` takes and gives."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pulsemeter.core import codes, names
from pulsemeter_tools.analysis import series
from pulsemeter_tools.analysis.beats import Beats
from pulsemeter_tools.analysis.intervals import Intervals, Method
from pulsemeter_tools.analysis.night import FiveMinute
from pulsemeter_tools.analysis.spans import Span, whole
from pulsemeter_tools.analysis.summary import Summary
from pulsemeter_tools.model.callbacks import Progress
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import Track

_SHORTEST_WINDOW_S = 10
_MOST_SMOOTHING = 1e6
_AUTOCORRELATION_S = 60


@dataclass(frozen=True)
class AnalysisOptions(Method):
    """Each but `progress` is a flag of `analyze`."""

    keep_all: bool = False
    detector: str | None = None  # "device" or "nagy"; None prefers a file's own beats
    window_s: float | None = None
    fft_rate: bool = False
    progress: Progress | None = None
    from_s: float | None = None  # like `to_s`, from the file's start
    to_s: float | None = None

    def __post_init__(self) -> None:
        for flag, value, known in (
            ("--spectrum", self.spectrum, ("welch", "lomb")),
            ("--resample", self.resample, ("spline", "hold", "beats")),
            ("--detector", self.detector or "device", ("device", "nagy")),
        ):
            if value not in known:
                raise PulsemeterError(f"{flag} is one of {', '.join(known)}, not {value}")
        if self.window_s is not None and not _SHORTEST_WINDOW_S <= self.window_s < math.inf:
            raise PulsemeterError(f"--window takes {_SHORTEST_WINDOW_S} seconds or more")
        if self.detrend is not None and not 1 <= self.detrend <= _MOST_SMOOTHING:
            raise PulsemeterError(f"--detrend takes a λ from 1 to {_MOST_SMOOTHING:.0f}: try 500")
        for flag, at_s in (("--from", self.from_s), ("--to", self.to_s)):
            if at_s is not None and not 0 <= at_s < math.inf:
                raise PulsemeterError(f"{flag} takes seconds from the file's start, not {at_s:g}")
        if self.to_s is not None and self.to_s <= (from_s := self.from_s or 0):
            raise PulsemeterError(f"--to {self.to_s:g} must be later than --from {from_s:g}")

    @property
    def has_range(self) -> bool:
        return self.from_s is not None or self.to_s is not None


@dataclass(frozen=True)
class Window:
    start_s: float
    end_s: float
    summary: Summary


@dataclass(frozen=True)
class Analysis:
    track: Track  # with only the span's waveform
    options: AnalysisOptions
    beats: Beats
    metrics: dict[str, float | None]
    withheld: dict[str, str]  # the reason for each None
    quality: str
    windows: list[Window] = field(default_factory=list)
    doubt: str = ""  # why all is withheld, if that lies with the file or its reading
    five_minute: FiveMinute | None = None  # None under an hour
    cut: Span | None = None  # the range or segment, unless it is all of the record

    @property
    def span(self) -> Span:
        return self.cut or whole(self.track, self.beats)

    @property
    def start_s(self) -> float:
        return self.span.start_s

    @property
    def end_s(self) -> float:
        return self.span.end_s

    @property
    def segment(self) -> str | None:
        """Its name, if it is one."""
        return self.span.name

    @property
    def rejected(self) -> dict[str, int]:
        """How many intervals were left out, by verdict. "first" ends a gap."""
        counts = np.bincount(self.beats.verdicts[1:], minlength=len(names.VERDICTS))
        counts[codes.ACCEPTED] = 0
        return {names.VERDICTS[i]: int(counts[i]) for i in np.flatnonzero(counts)}

    def as_json(self, with_series: bool = False) -> dict[str, Any]:
        found = {
            "channel": self.track.channel,
            "read_as": self.track.description,
            **({} if self.segment is None else {"segment": self.segment}),
            "start_s": round(self.start_s, 9),
            "end_s": round(self.end_s, 9),
            "quality": self.quality,
            **self.metrics,
            "withheld": self.withheld,
            "rejected": self.rejected,
            "beats_s": self.beats.times_s.round(9).tolist(),
            "accepted": self.beats.accepted.tolist(),
        }
        if self.five_minute:
            found["five_minute"] = self.five_minute.as_json()
        if self.options.window_s:
            found["windows"] = [
                {"start_s": w.start_s, "end_s": w.end_s, **w.summary.metrics}
                | {"withheld": w.summary.withheld}
                for w in self.windows
            ]
        if with_series:
            found["series"] = {key: values.tolist() for key, values in self.series().items()}
        return found

    def series(self) -> dict[str, Any]:
        """The curves behind the numbers, as arrays. Those of withheld metrics are left out."""
        if "sdnn_ms" in self.withheld:
            return {}
        intervals = Intervals(self.beats, self.options)
        even = intervals.even
        found = {"nn_s": intervals.ends_s, "nn_ms": intervals.normal_ms}
        found["ema_ms"] = series.exponential_average(intervals.normal_ms)
        found["resampled_s"] = even.times_s[even.covered]
        found["resampled_ms"] = even.values[even.covered]
        if correlated := series.correlation(even, even, _AUTOCORRELATION_S):
            lags_s, values = correlated
            found |= {"lags_s": lags_s[lags_s >= 0], "autocorrelation": values[lags_s >= 0]}
        if "lf_ms2" not in self.withheld and (density := intervals.density()):
            found["frequencies_hz"] = density.frequencies_hz
            found["density_ms2_per_hz"] = density.ms2_per_hz
        return found
