"""The band-pass and the comparator with hysteresis of Langereis 2010, figure 2.3."""

from math import pi, tan

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..interface import Wiring
    from ..signals import Signal

_STEP_NS = 2_000_000
_HIGH_PASS = tan(pi * 1.54 * _STEP_NS / 1e9)  # each corner as the bilinear transform wants it
_LOW_PASS = tan(pi * 2.34 * _STEP_NS / 1e9)
_TROUGH_V = 0.45
_MOST_GAIN_V = 60.0  # for a signal of height 1, before the band-pass takes its share
_WINDOW_NS = 2_000_000_000
_TRIAL_WINDOWS = 10
_REFERENCE_V = 1.2
_HIGH_V = 3.3
_FEEDBACK = 0.1  # 100 kΩ against 1 MΩ
_RISE_V = _REFERENCE_V * _FEEDBACK
_FALL_V = (_REFERENCE_V - _HIGH_V) * _FEEDBACK


class _BandPass:
    def __init__(self, rest: float) -> None:
        self._states = [rest, 0.0, 0.0, 0.0]

    def step(self, value: float) -> float:
        states = self._states
        for stage, corner in enumerate((_HIGH_PASS, _LOW_PASS, _HIGH_PASS, _LOW_PASS)):
            change = (value - states[stage]) * corner / (1 + corner)
            low = states[stage] + change
            states[stage] = low + change
            value = low if stage & 1 else value - low
        return value


def _set_potentiometer(signal: "Signal") -> float:
    """As a user would: so that a typical pulse swings well past both thresholds, and no more."""
    band_pass, from_ns = _BandPass(signal.value(0)), signal.start_ns or 0
    troughs = []
    for _ in range(_TRIAL_WINDOWS):
        window_ns = range(from_ns, from_ns + _WINDOW_NS, _STEP_NS)
        troughs.append(-min(band_pass.step(signal.value(time_ns)) for time_ns in window_ns))
        from_ns += _WINDOW_NS
    troughs = sorted(trough for trough in troughs if trough > _TROUGH_V / _MOST_GAIN_V)
    return _TROUGH_V / troughs[len(troughs) // 2] if troughs else _MOST_GAIN_V


class Circuit:
    """One channel. It runs a step ahead of the board, so that it can switch between steps."""

    def __init__(self, wiring: "Wiring", signal: "Signal", drive: "Callable[[int], None]") -> None:
        self._wiring = wiring
        self._signal = signal
        self._drive = drive
        self._band_pass = _BandPass(signal.value(0))
        self._gain_v = 0.0
        self._time_ns = 0
        self._before_v = self._after_v = 0.0
        self._high = 0

    def volts_at(self, time_ns: int) -> float:
        back = min(1.0, max(0.0, (self._time_ns - time_ns) / _STEP_NS))
        swing_v = self._after_v + (self._before_v - self._after_v) * back
        return min(_HIGH_V, max(0.0, _REFERENCE_V + swing_v))

    def step(self) -> None:
        self._gain_v = self._gain_v or _set_potentiometer(self._signal)
        start_ns = self._time_ns or self._wiring.now_ns
        self._time_ns = start_ns + _STEP_NS
        before_v = self._before_v = self._after_v
        self._after_v = self._gain_v * self._band_pass.step(self._signal.value(self._time_ns))
        threshold_v = _FALL_V if self._high else _RISE_V
        if (self._after_v > threshold_v) != self._high:
            self._high = level = 1 - self._high
            share = (threshold_v - before_v) / (self._after_v - before_v)
            self._wiring.at(start_ns + int(share * _STEP_NS), lambda: self._drive(level))
        self._wiring.at(self._time_ns, self.step)
