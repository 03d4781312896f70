"""Finds peaks of the slope, and measures their height, time and shape.

A slope is named by its age: how many have come since. Kernels take places in the ring instead.
"""

from pulsemeter.core.kernel import const, kernel, ptr16, ptr32, zeros
from pulsemeter.core.noise import jitter_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.filters import SlopeFilter

_MASK = const(255)  # of the ring; viper cannot read another module's constants
_INVERT = const(0x3FFFFFFF)  # a stored slope, xor this, is that of the inverted signal

_REACH_US = const(204000)  # an upstroke is the steepest point for this long either way
_POINT_US = const(40000)  # between the points of a shape
_POINTS = const(13)
_POINTS_BEFORE = const(7)
_SHAPE_ZERO = const(1024)  # a shape's peak is 256 above this
_SHAPE_TOP = const(2047)  # which keeps a covariance inside 31 bits
_PERCENT = const(10486)  # of 2**20


@kernel
def _next_peak(slopes: ptr32, flip: int, at: int, count: int, step: int, reach: int) -> int:
    """Look at `count` places from `at`. Return how many were left, counting the peak."""
    while count > 0:
        peak = slopes[at & _MASK] ^ flip
        away = 1
        while (slopes[(at + away) & _MASK] ^ flip) <= peak:
            if (slopes[(at - away) & _MASK] ^ flip) >= peak:
                break
            if away == reach:
                return count
            away += 1
        at += step
        count -= 1
    return 0


@kernel
def _mean(slopes: ptr32, flip: int, at: int, count: int) -> int:
    """Of the `count` slopes, 128 at most, that end at `at`."""
    total = 0
    stop = at - count
    while at > stop:
        total += (slopes[at & _MASK] ^ flip) >> 7
        at -= 1
    return (total // count << 7) + 64  # half of what the shift dropped


@kernel
def _greatest(slopes: ptr32, flip: int, at: int, count: int) -> int:
    greatest = 0
    stop = at - count
    while at > stop:
        slope = slopes[at & _MASK] ^ flip
        if slope > greatest:
            greatest = slope
        at -= 1
    return greatest


@kernel
def _ahead_of(slopes: ptr32, flip: int, at: int, count: int, slope: int) -> int:
    """How many of the `count` slopes that end at `at` come after the one of this value."""
    ahead = 0
    while ahead < count and slopes[(at - ahead) & _MASK] ^ flip != slope:
        ahead += 1
    return ahead


@kernel
def _centre_256(slopes: ptr32, flip: int, at: int, reach: int, floor: int, unit: int) -> int:
    """How far past `at` the peak's centre lies. Its whole top is steadier than its tip."""
    total = 1
    moment = away = 0
    while away + reach > 0 and slopes[(at + away - 1) & _MASK] ^ flip > floor:
        away -= 1
    while away <= reach:
        weight = ((slopes[(at + away) & _MASK] ^ flip) - floor) // unit
        if weight < 0:
            break
        total += weight * weight
        moment += weight * weight * away
        away += 1
    return (256 * moment + total // 2) // total


@kernel
def _trace(
    shape: ptr16, slopes: ptr32, flip: int, at: int, step: int, base: int, unit: int
) -> None:
    """Interpolate the points of a shape. `at` and `step` are in 256ths of a place."""
    point = 0
    while point < _POINTS:
        left = (slopes[(at >> 8) & _MASK] ^ flip) - base
        right = (slopes[((at >> 8) + 1) & _MASK] ^ flip) - base
        value = (left + ((right - left) >> 5) * ((at & 255) >> 3)) // unit + _SHAPE_ZERO
        shape[point] = 0 if value < 0 else (_SHAPE_TOP if value > _SHAPE_TOP else value)
        at += step
        point += 1


@kernel
def _covariance(one: ptr16, other: ptr16) -> int:
    point = products = ones = others = 0
    while point < _POINTS:
        products += one[point] * other[point]
        ones += one[point]
        others += other[point]
        point += 1
    return products - ones * others // _POINTS


@kernel
def _blend(template: ptr16, shape: ptr16, share: int) -> None:
    point = 0
    while point < _POINTS:
        template[point] += (shape[point] - template[point] + share // 2) // share
        point += 1


class Upstroke:
    """The peak in hand, and a running template of the earlier ones."""

    def __init__(self, source: "SlopeFilter") -> None:
        self.flip = 0  # not 0 while pulses are taken to point down
        self.reach = self.after = self.before = 0  # slopes that a peak needs around it
        self.height = 0  # above the mean slope, which is the baseline's drift
        self.balance_pct = 0  # above zero for a pulse that is the right way up
        self.mismatch_pct = 0  # of its shape's variance, what the template leaves unexplained
        self.age_256 = 0  # of its centre, in 256ths of a slope
        self._base = 0  # the mean slope over a cycle around it
        self._cycle = self._lead = 0  # that cycle's length, and how much of it follows the peak
        self._source = source
        self._shape = zeros(_POINTS, "H")
        self._template = zeros(_POINTS, "H")
        self._previous = zeros(_POINTS, "H")
        self._upright = zeros(_POINTS, "H")
        self._mirror = zeros(_POINTS, "H")

    def start(self) -> None:
        step_us = self._source.step_us
        self.reach = _REACH_US // step_us
        self.after = self.reach + 2
        self.before = _POINTS_BEFORE * _POINT_US // step_us + 1

    def invert(self) -> None:
        self.flip ^= _INVERT

    def steepest(self, count: int) -> int:
        """The greatest height among the newest slopes."""
        slopes, at = self._source.slopes, self._source.newest
        return _greatest(slopes, self.flip, at, count) - _mean(slopes, self.flip, at, count)

    def find(self, age: int, last_age: int, step: int) -> int:
        """The age of the first peak met on the way to `last_age` in steps of ±1, or 0."""
        source, count = self._source, (last_age - age) * step + 1
        left = _next_peak(source.slopes, self.flip, source.newest - age, count, -step, self.reach)
        return last_age - (left - 1) * step if left else 0

    def weigh(self, age: int, cycle: int, oldest: int) -> int:
        """Measure a peak against one cycle around it, and return its height."""
        slopes, at = self._source.slopes, self._source.newest - age
        lead = min(self.after, cycle // 2)
        cycle = min(cycle, oldest - age + lead)
        self._base = _mean(slopes, self.flip, at + lead, cycle)
        self.height = (slopes[at & _MASK] ^ self.flip) - self._base
        self._lead, self._cycle = lead, cycle
        return self.height

    def is_echo(self, age: int) -> bool:
        """Whether the peak last weighed closely follows a much higher one, as a dicrotic wave."""
        source = self._source
        earlier = _greatest(source.slopes, self.flip, source.newest - age, 5 * self.reach // 2)
        return (earlier - self._base) // 4 > self.height // 3

    def compare(self, age: int) -> None:
        """Time the peak last weighed, and compare its shape with the template."""
        source, shape, template = self._source, self._shape, self._template
        slopes, at, unit = source.slopes, source.newest - age, self.height // 256 + 1
        self.balance_pct = self._balance_pct(at)
        floor = self._base + self.height // 3
        self.age_256 = 256 * age - _centre_256(slopes, self.flip, at, self.reach, floor, unit)
        step = 256 * _POINT_US // source.step_us
        first = 256 * source.newest - self.age_256 - _POINTS_BEFORE * step
        _trace(shape, slopes, self.flip, first, step, self._base, unit)
        # The explained share, r², is the product of the two regression slopes, each in 1024ths.
        shared = max(0, _covariance(shape, template)) << 6
        one = shared // (_covariance(shape, shape) // 16 + 1)
        other = shared // (_covariance(template, template) // 16 + 1)
        self.mismatch_pct = 100 - (one * other + _PERCENT // 2) // _PERCENT

    def jitter(self) -> int:
        """Of the shape last compared, which becomes the one before.

        The template lags behind a slow change, and the pulse before may be the odd one.
        """
        shape, previous = self._shape, self._previous
        jitter = min(
            jitter_of(shape, self._template, _POINTS), jitter_of(shape, previous, _POINTS)
        )
        _blend(previous, shape, 1)
        return jitter

    def asymmetry(self, age: int, share: int) -> int:
        """How unlike the mean rise the mean fall is, when turned round, as a jitter.

        Both learn one part in `share` from the peak last compared, whose shape is then lost.
        """
        source, down, base = self._source, self.flip ^ _INVERT, self._base ^ _INVERT
        slopes, at, count = source.slopes, source.newest - age, self._cycle
        at -= _ahead_of(slopes, down, at, count, _greatest(slopes, down, at, count))
        unit, step = self.height // 256 + 1, 256 * _POINT_US // source.step_us
        at = 256 * at + _centre_256(slopes, down, at, self.reach, base + self.height // 3, unit)
        _blend(self._upright, self._shape, share)
        _trace(self._shape, slopes, down, at + _POINTS_BEFORE * step, -step, base, unit)
        _blend(self._mirror, self._shape, share)
        return jitter_of(self._mirror, self._upright, _POINTS)

    def learn(self, share: int) -> None:
        """Move the template one part in `share` towards the shape last compared."""
        _blend(self._template, self._shape, share)

    def _balance_pct(self, at: int) -> int:
        """A real pulse rises faster than it falls, and falls after it rises, not just before."""
        slopes, down, reach = self._source.slopes, self.flip ^ _INVERT, self.reach
        fall = _greatest(slopes, down, at + self._lead, self._cycle) - (self._base ^ _INVERT)
        order = _greatest(slopes, down, at + reach, reach) - _greatest(slopes, down, at, reach + 1)
        fall = max(0, fall // 4 - order // 16)
        return (self.height // 4 - fall) // ((self.height // 4 + fall) // 100 + 1)
