"""Detects periodic interference of 3 to 6 Hz, such as a hand's tremor, under the PPG.

Such interference shifts an upstroke while hardly changing its shape, so template matching
underrates it. Subtracting each cardiac cycle from the next (a comb filter) cancels the pulse and
leaves the interference. If that residual is a sinusoid, then the sum of its values 120 ms before
and after any point is a fixed multiple of the value there. Broadband noise fits no such multiple.
"""

from pulsemeter.core.kernel import const, kernel, ptr16, ptr32, zeros
from pulsemeter.core.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.filters import SlopeFilter

_MASK = const(255)  # of the ring of slopes; viper cannot read another module's constants
_BIAS = const(0x4000)  # added to stored values, since viper loads without a sign
_LAG_US = const(120000)  # half a period in the middle of the band, so the multiple is negative
_LONGEST_US = const(1500000)  # of an interval that is examined
_POINTS = const(40)  # the most of one cycle that are examined: 0.8 s or more
_MEMORY = const(16)  # cycles that the running means cover
_FEWEST = const(4)  # cycles before any finding
# The fit's unexplained energy, as a share of the residual's. With a lower limit, tremor on a round
# pulse is missed; with a higher one, the noise of real recordings is taken for tremor.
_PERIODIC_PCT = const(40)
_BROADBAND_PCT = const(80)  # above this, only every `_SKIP`th cycle is examined, to save time
_SKIP = const(4)

# Places among the running means of products.
_MIDDLES = const(0)
_CROSS = const(1)
_SIDES = const(2)


@kernel
def _subtract(out: ptr16, slopes: ptr32, at: int, shift_256: int, count: int, unit: int) -> None:
    """Store `count` slopes from `at` on, less those one cycle earlier."""
    # Both cycles are interpolated by half of the shift's fraction, which smooths them equally.
    part = (shift_256 & 255) >> 4
    point = 0
    while point < count:
        before = at - (shift_256 >> 8)
        value = (slopes[at & _MASK] - slopes[before & _MASK]) >> 5
        value = value * (32 - part) + part * (
            (slopes[(at + 1) & _MASK] - slopes[(before - 1) & _MASK]) >> 5
        )
        value //= unit
        value = -255 if value < -255 else (255 if value > 255 else value)
        out[point] = value + _BIAS
        point += 1
        at += 1


@kernel
def _unexplained_pct(means: ptr32, residual: ptr16, count: int, lag: int, share: int) -> int:
    """Add the residual to the running means, and fit one multiple to them by least squares."""
    middles = cross = sides = 0
    at = lag
    while at + 2 < count - lag:
        # Differences leave out the slow remains of the pulse and of the baseline.
        middle = residual[at + 2] - residual[at]
        side = residual[at - lag + 2] - residual[at - lag]
        side = (side + residual[at + lag + 2] - residual[at + lag]) >> 1
        middles += middle * middle
        cross += middle * side
        sides += side * side
        at += 1
    # Each cycle gets the same weight, so that one jolt cannot outweigh the others.
    energy = ((middles + sides) >> 4) + 1
    means[_MIDDLES] += ((middles << 6) // energy - means[_MIDDLES]) // share
    means[_SIDES] += ((sides << 6) // energy - means[_SIDES]) // share
    cross = means[_CROSS] + ((cross << 6) // energy + _BIAS - means[_CROSS]) // share
    means[_CROSS] = cross
    cross -= _BIAS
    middles = means[_MIDDLES] + 1
    if cross > 0 - (middles >> 4):  # the multiple of a frequency outside 2.2 to 6.2 Hz
        return 400
    return 400 * (means[_SIDES] - cross * cross // middles) // middles


class Tremor:
    """Give it each pulse that the detector takes."""

    def __init__(self, source: "SlopeFilter") -> None:
        self._source = source
        self._means, self._residual = zeros(3), zeros(_POINTS, "H")
        self.forget()

    def forget(self) -> None:
        self._found = False
        self._count = self._skip = self._interval_us = 0
        self._last_us = -1

    def add(self, time_us: int, age: int, oldest: int, height: int) -> bool:
        """Examine the cycle that ends at this pulse. Return whether there is interference."""
        shift_us = self._interval_us
        interval_us = ticks_diff(time_us, self._last_us) if self._last_us >= 0 else 0
        self._last_us, self._interval_us = time_us, interval_us
        self._skip -= 1
        if self._skip > 0 or not (0 < shift_us < _LONGEST_US and 0 < interval_us < _LONGEST_US):
            return self._found
        step_us = self._source.step_us
        lag = (_LAG_US + step_us // 2) // step_us
        count = min(min(shift_us, interval_us) // step_us, _POINTS)
        age += interval_us // step_us + lag  # to the foot of the pulse before
        if count <= 3 * lag or age + shift_us // step_us + 1 >= oldest:
            return self._found
        self._subtract(age, 256 * shift_us // step_us, count, height // 256 + 1)
        self._count = min(self._count + 1, _MEMORY)
        unexplained_pct = _unexplained_pct(self._means, self._residual, count, lag, self._count)
        # Until the means are full, noise fits more often by chance, so the limit starts lower.
        limit_pct = _PERIODIC_PCT * (2 * self._count + _MEMORY) // (3 * _MEMORY)
        self._found = self._count >= _FEWEST and unexplained_pct < limit_pct
        self._skip = _SKIP if self._count == _MEMORY and unexplained_pct > _BROADBAND_PCT else 0
        return self._found

    def _subtract(self, age: int, shift_256: int, count: int, unit: int) -> None:
        source = self._source
        _subtract(self._residual, source.slopes, source.newest - age, shift_256, count, unit)
