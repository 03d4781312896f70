"""Undoes the narrow band-pass of Langereis's front end, which smears the PPG's upstroke.

That circuit has two high-passes at 1.54 Hz and two low-passes at 2.34 Hz. Its 12-bit, 500 Hz
samples are summed into levels at 100 Hz, clipped peaks are rebuilt, and an inverse filter then
cancels all four corners. The beat detector takes the result in place of the samples.
"""

from pulsemeter.core.kernel import const, kernel, ptr32, zeros
from pulsemeter.core.samples import SampleBlock
from pulsemeter.core.ticks import ticks_diff

_GROUP = const(5)  # samples to a level
_LEVEL_US = const(10000)
# Levels come out in batches, since each block costs the processor time. A batch ends at a fixed
# place in the ring, so that all channels stay in step, as the test for an echo requires.
_BATCH = const(32)
_MASK = const(127)  # of the ring of levels, which holds a batch, a plateau and a block
_BIAS = const(0x20000000)  # added to stored values, since viper loads without a sign
_MIDDLE = const(10240)  # the level at half of the ADC's range
_LIMIT = const(0x3FFFF)  # either way from there; it keeps the integrators inside 31 bits
_BITS = const(23)  # of the output, since the filter's gain for a constant is 144

# Clipping is a plateau that is entered steeply. It need not be at the ADC's limits, since an
# op-amp or a divider may set it. Both constants are in the units of a level.
_FLAT = const(80)  # 13 mV. With less, noise ends a plateau early; with more, it ends late
_STEEP = const(320)  # over one level. With less, the quiet stretch between pulses is rebuilt too
_LONGEST_PLATEAU = const(40)  # levels; a longer one is no peak of a pulse, and is left as it is
_MOST_CLIPPED = const(6500)  # of 65536: above this share, rebuilt peaks shift the beats
_DELAY = const(3)  # levels that are held back, since a plateau is recognised that late

# The low-passes' time constant is 3.4 times the span of a central difference: in 32nds, these are
# twice that and its square.
_FIRST_DIFFERENCE = const(218)
_SECOND_DIFFERENCE = const(370)
# Each integrator leaks 1/128 a level, which moves its high-pass to 0.12 Hz. A greater leak lets
# more movement pass for a pulse, and with a smaller one a jolt takes longer to die away.
_LEAK_SHIFT = const(7)
_INTEGRAL = const(11)  # in 128ths: the difference between the old and the new corner

# Places in the state.
_SUM = const(0)  # of the samples of the level in the making
_SUMMED = const(1)
_NEWEST = const(2)  # the place of the newest level
_HELD = const(3)  # levels that have not been through the inverse filter yet
_PLATEAU = const(4)  # its length so far, or 0
_CLIPPED = const(5)  # the running share of levels on a plateau or at a limit, in 65536ths
_INTEGRATORS = const(6)


@kernel
def _add_levels(state: ptr32, levels: ptr32, values: ptr32, count: int) -> int:
    """Sum samples into levels and rebuild clipped ones. Return how many levels are now final."""
    total = state[_SUM]
    summed = state[_SUMMED]
    newest = state[_NEWEST]
    plateau = state[_PLATEAU]
    at = 0
    while at < count:
        total += values[at]
        at += 1
        summed += 1
        if summed < _GROUP:
            continue
        newest = (newest + 1) & _MASK
        level = levels[newest] = total + _BIAS
        clipped = 512 if plateau > _DELAY or total < 320 or total > 20160 else 0
        state[_CLIPPED] += clipped - (state[_CLIPPED] >> 7)
        state[_HELD] += 1
        total = summed = 0

        # The level that precedes a plateau is partly clipped, so the spline starts before that.
        before = (newest - (plateau + 2 if plateau else 3)) & _MASK
        entry = levels[before] - levels[(before - 1) & _MASK]
        off = levels[(newest - 1) & _MASK] - levels[(before + 2) & _MASK]
        if plateau == 0:
            off = level - levels[(newest - 1) & _MASK]
            if -_FLAT < off < _FLAT and (entry > _STEEP or entry < -_STEEP):
                plateau = 2
        elif -_FLAT < off < _FLAT:
            plateau = plateau + 1 if plateau < _LONGEST_PLATEAU else 0
        else:
            # A cubic Hermite spline joins the ends, with the slope that the signal has at each.
            span = plateau + 1
            rise = levels[(newest - 1) & _MASK] - levels[before]
            entry -= rise // span
            leaving = level - levels[(newest - 1) & _MASK] - rise // span
            point = 1
            while point < span:
                bulge = (entry * (span - point) - leaving * point) // span
                bulge = (rise + bulge * (span - point)) * point // span
                levels[(before + point) & _MASK] = levels[before] + bulge
                point += 1
            plateau = 0
    state[_SUM] = total
    state[_SUMMED] = summed
    state[_NEWEST] = newest
    state[_PLATEAU] = plateau
    return state[_HELD] - plateau - _DELAY


@kernel
def _restore(state: ptr32, levels: ptr32, out: ptr32, count: int) -> None:
    """Put the oldest `count` held levels through the inverse filter, which delays them by two."""
    at = state[_NEWEST] - state[_HELD]
    state[_HELD] -= count
    first = state[_INTEGRATORS] - _BIAS
    second = state[_INTEGRATORS + 1] - _BIAS
    done = 0
    while done < count:
        at += 1
        # A first-order low-pass is undone by adding its output's derivative. This does it twice.
        value = levels[(at - 2) & _MASK]
        slope = levels[(at - 1) & _MASK] - levels[(at - 3) & _MASK]
        curve = levels[at & _MASK] - value + (levels[(at - 4) & _MASK] - value)
        value += (_FIRST_DIFFERENCE * slope + _SECOND_DIFFERENCE * curve >> 5) - _BIAS - _MIDDLE
        value = -_LIMIT if value < -_LIMIT else (_LIMIT if value > _LIMIT else value)
        # A high-pass is undone by adding its output's integral.
        once = value + (_INTEGRAL * first >> _LEAK_SHIFT)
        first += value - (first >> _LEAK_SHIFT)
        value = once + (_INTEGRAL * (second >> 3) >> _LEAK_SHIFT - 3) + (1 << _BITS - 1)
        second += once - (second >> _LEAK_SHIFT)
        out[done] = 0 if value < 0 else ((1 << _BITS) - 1 if value >> _BITS else value)
        done += 1
    state[_INTEGRATORS] = first + _BIAS
    state[_INTEGRATORS + 1] = second + _BIAS


class Equalizer:
    """Filters one channel. It needs no notice of lost samples: the detector skips the joint."""

    def __init__(self) -> None:
        self._state = zeros(_INTEGRATORS + 2)
        self._levels = zeros(_MASK + 1)
        self._block = SampleBlock(_BATCH + _LONGEST_PLATEAU + 20, _BITS, _LEVEL_US * 1000)

    def run(self, block: SampleBlock) -> "SampleBlock | None":
        """Take up to 64 samples. Return the restored waveform whenever enough of it is final."""
        state = self._state
        if not self._levels[0]:
            self._start(block.values[0] * _GROUP)
        batch = state[_NEWEST] // _BATCH
        count = _add_levels(state, self._levels, block.values, block.count)
        if count <= 0 or state[_NEWEST] // _BATCH == batch:
            return None
        restored = self._block
        # From the block's end, go back to the middle of the level that will come out first.
        back = state[_SUMMED] + (state[_HELD] + 2) * _GROUP - _GROUP // 2
        restored.first_us, restored.count = block.time_us(block.count - back), count
        restored.was_clipped = state[_CLIPPED] > _MOST_CLIPPED
        _restore(state, self._levels, restored.values, count)
        return restored

    def level_at(self, time_us: int) -> int:
        """Return the input at about this time, in counts of the ADC; or -1 if it is not kept."""
        state, restored = self._state, self._block
        # The ring ends with the levels that came out last, and then those that are held.
        age = restored.count + state[_HELD] + 1
        age -= (ticks_diff(time_us, restored.first_us) + _LEVEL_US // 2) // _LEVEL_US
        if not (restored.count and 0 <= age <= _MASK):
            return -1
        return max(self._levels[(state[_NEWEST] - age) & _MASK] - _BIAS, 0) // _GROUP

    def _start(self, level: int) -> None:
        """Act as if the input had always been at this level."""
        for place in range(_MASK + 1):
            self._levels[place] = level + _BIAS
        first = level - _MIDDLE << _LEAK_SHIFT
        self._state[_INTEGRATORS] = first + _BIAS
        self._state[_INTEGRATORS + 1] = first * (1 + _INTEGRAL) + _BIAS
