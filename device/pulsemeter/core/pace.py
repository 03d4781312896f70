"""Tells a pulse that is too fast or too slow to follow, so that it is named and never halved.

The detector takes one upstroke in any 200 ms, and waits 2.5 s at most for the next. This has
neither limit: it only asks whether the slope rises through half its height at even times.
"""

from pulsemeter.core.filters import SLOPES
from pulsemeter.core.kernel import const, kernel, ptr32
from pulsemeter.core.recent import LONGEST_US, SHORTEST_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.filters import SlopeFilter

_MASK = const(255)  # of the ring; viper cannot read another module's constants
_FAST_US = const(3000000)  # that are looked at
_FAST_SPACINGS = const(11)
_SLOW_SPACINGS = const(2)


@kernel
def _spacing_16(slopes: ptr32, at: int, count: int, fewest: int) -> int:
    """The mean spacing of the rises in the newest slopes, in 16ths; 0 unless it is even."""
    age = mean = high = 0
    low = 0x3FFFFFFF
    while age < count:
        slope = slopes[(at - age) & _MASK]
        mean += slope >> 8
        high = slope if slope > high else high
        low = slope if slope < low else low
        age += 1
    mean = (mean // count << 8) + 128
    sign = 1 if high - mean > mean - low else -1  # the steeper way is up
    half = (high - mean if sign > 0 else mean - low) >> 1
    spacings = first = last = longest = armed = 0
    shortest = count
    while age:
        age -= 1
        slope = (slopes[(at - age) & _MASK] - mean) * sign
        if slope < half >> 2:
            armed = 1
        elif armed and slope > half:
            if first:
                spacings += 1
                longest = last - age if last - age > longest else longest
                shortest = last - age if last - age < shortest else shortest
            else:
                first = age + 1
            last = age
            armed = 0
    if spacings < fewest or longest - shortest > 1 + shortest // 5:
        return 0
    return ((first - 1 - last) << 4) // spacings


def is_too_fast(source: "SlopeFilter", oldest: int) -> bool:
    count = min(oldest, _FAST_US // source.step_us)
    spacing_16 = _spacing_16(source.slopes, source.newest, count, _FAST_SPACINGS)
    return 0 < spacing_16 * source.step_us < 16 * SHORTEST_US


def is_too_slow(source: "SlopeFilter", oldest: int) -> bool:
    spacing_16 = _spacing_16(source.slopes, source.newest, min(oldest, SLOPES), _SLOW_SPACINGS)
    return spacing_16 * source.step_us > 16 * LONGEST_US
