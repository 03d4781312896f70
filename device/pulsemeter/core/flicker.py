"""Tells a lamp from a pulse. Sampled near its own rate, flicker folds down to a slow beat.

A pulse rises and falls in different ways, and its intervals wander. Flicker looks the same
backwards, and keeps time like the mains. It takes both signs: a narrow filter can round a pulse.
"""

from pulsemeter.core import codes
from pulsemeter.core.kernel import const
from pulsemeter.core.noise import JITTER_US
from pulsemeter.core.ticks import ticks_diff

_PULSES = const(8)  # that the means are over
_FEWEST = const(4)  # for a finding
_MOST_POINTS = const(32)  # either way, so that one stretch of pulses cannot overturn it
_ALIKE = const(24)  # the most jitter that a lamp is named at
_REST = const(32)  # pulses that are passed over, once there is no doubt
_MARGIN = const(7)  # of jitter, by which a pulse's fall must be unlike its rise, beyond the noise
_FOLLOW_MS = const(1500)  # in which the usual interval follows the present one
_STEADY_SHARE = const(100)  # of the interval
_FAST_US = const(350000)  # beyond this the filter rounds every pulse, and inflates its jitter


class Flicker:
    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self.cleared = self.found = False  # neither, for the first pulses that look alike
        self.count = self._jitter_16 = self._points = self._rest = 0
        self._last_us = self._usual_us = self._wander_us = 0

    def wants(self) -> bool:
        """Whether to add this pulse. Once a pulse is beyond doubt, a few now and then will do."""
        if self._points > -_MOST_POINTS:
            return True
        self._rest += 1
        if self._rest < _REST:
            return False
        self._rest, self._points, self.count = 0, _PULSES - _MOST_POINTS, 0
        return True

    def state(self, trouble: int) -> int:
        """What to call pulses that are not cleared. A lamp's are alike; a runner's are not."""
        if not self.found:
            return codes.SETTLING
        return codes.FLICKER if self._jitter_16 < 16 * _ALIKE else trouble

    def add(self, time_us: int, jitter: int, asymmetry: int) -> None:
        """A pulse, and by how much jitter the mean fall, turned round, is unlike the mean rise."""
        count = self.count = min(self.count + 1, _PULSES)
        self._jitter_16 += (16 * jitter - self._jitter_16) // count
        interval_us, self._last_us = ticks_diff(time_us, self._last_us), time_us
        steady_us = self._usual_us // _STEADY_SHARE
        if self._usual_us > _FAST_US:
            steady_us = 2 * steady_us + self._jitter_16 * JITTER_US // 6
        if count > 2:
            off_us = interval_us - self._usual_us
            self._usual_us += off_us // _FOLLOW_MS * min(interval_us // 1000, _FOLLOW_MS)
            self._wander_us += (min(abs(off_us), 3 * steady_us) - self._wander_us) // (count - 2)
        else:
            self._usual_us = interval_us if count == 2 else 0
        # What noise leaves in the two means, and a margin.
        alike_16 = self._jitter_16 // 2 + self._jitter_16 // count + 16 * _MARGIN
        lamp = 16 * asymmetry <= alike_16 and self._wander_us <= steady_us
        self._points = max(-_MOST_POINTS, min(self._points + (1 if lamp else -1), _MOST_POINTS))
        self.cleared, self.found = self._points < 0, self._points >= 0 and count >= _FEWEST
