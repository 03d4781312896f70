"""Decides whether the last few seconds hold a pulse.

Time is counted in slopes, of which `second` make a second.
"""

from pulsemeter.core.filters import SLOPES
from pulsemeter.core.kernel import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.upstroke import Upstroke

_PROOF = const(11)  # points: four like pulses in a row earn this, or three sharp ones
_DISPROOF = const(-4)
_FASTEST_BPM = const(255)  # the gate draws the exact line

# Shares of a peak's shape that the template may leave unexplained.
_SAME_PCT = const(3)
_SIMILAR_PCT = const(25)
_UNRELATED_PCT = const(60)

# By how much a peak's rise outdoes its fall.
_LOPSIDED_PCT = const(12)
_SHARP_PCT = const(25)


def evidence(upstroke: "Upstroke", height: int, spacing: int, usual_spacing: int) -> int:
    """Points for the peak in hand: from -5, as for most noise, to 9 for a perfect pulse."""
    shape = (upstroke.mismatch_pct <= _SIMILAR_PCT) + (upstroke.mismatch_pct <= _SAME_PCT)
    rise = (upstroke.balance_pct >= _LOPSIDED_PCT) + (upstroke.balance_pct >= _SHARP_PCT)
    like_height = abs(upstroke.height - height) < height // 5
    on_time = abs(spacing - usual_spacing) <= usual_spacing // 10 + 1
    return 2 * (shape + rise + like_height + 2 * on_time) - 5


def search(upstroke: "Upstroke", top: int, oldest: int, second: int) -> int:
    """Walk back over the peaks that are nearly as high as `top`, and add up their evidence.

    Return their spacing once noise can hardly explain them, else 0. The upstroke is left with
    their template, height and mean balance.
    """
    longest = 5 * second // 2  # a beat, and so the least that the peaks must span
    oldest_peak = oldest - upstroke.before
    age = upstroke.after - 1
    first = last = spacing = height = count = points = balance_pct = 0
    # At the highest working rates the ring cannot hold four slow pulses: half the proof must do.
    while last - first < longest or points < _PROOF >> (4 * spacing > SLOPES):
        age = upstroke.find(age + 1, min(oldest_peak, (last or age) + longest), 1)
        if not age:
            return 0
        if upstroke.weigh(age, second, oldest) < top // 5 * 3 or upstroke.is_echo(age):
            continue
        upstroke.compare(age)
        if count:
            points += evidence(upstroke, height, age - last, spacing)
            unlike = upstroke.mismatch_pct > _UNRELATED_PCT or upstroke.height // 2 > top
            if unlike or points < _DISPROOF:
                return 0
            spacing = age - last
        first, last = first or age, age
        count, height = count + 1, upstroke.height
        top = (top + height) // 2
        balance_pct += upstroke.balance_pct
        upstroke.learn(count)
    upstroke.balance_pct = balance_pct // count
    too_fast = 60 * second * (count - 1) > _FASTEST_BPM * (last - first)
    return 0 if too_fast else (last - first) // (count - 1)
