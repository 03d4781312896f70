"""The test for a rhythm with no order, from many intervals together.

A heart that follows the breath repeats itself. So each of the last eight intervals is tried as a
forecast of the next, and so is the wave of a slow breath through the last two. The rhythm has no
order when the best forecast misses widely, and does no better than the others.
"""

from pulsemeter.core.kernel import const, kernel, ptr32, zeros

UNPROVEN = const(0)  # too few intervals to tell
ORDERLY = const(1)
DISORDERED = const(2)

_LAGS = const(8)
# Misses are in 16384ths of the mean interval.
_MOST_MISS = const(1966)  # 12 %, so that a stray beat counts little more than a deep breath
_LIMIT = const(1080)  # 6.6 %
_DOUBT = const(160)  # 1 %
_USUAL = const(12500)  # 800 ms in units of 64 µs: the mean interval that the limit is for
_SLOWEST = const(17200)  # 1100 ms, past which it rises no more
_IN_TURN_PCT = const(60)  # so steps of 11 % reach the limit
_WILD = const(1400)  # 8.5 %, of the latest steps
_KEPT = const(4)  # intervals that the old means then count for
_MEMORY = const(64)  # intervals that the means are over
_FEWEST = const(12)  # misses before any verdict
_PROOF = const(24)  # and before order counts as shown: by chance, the best of few is too good

# Places in the state.
_MEAN = const(0)
_PAST = const(1)  # the last intervals, newest first
_MISSES = const(9)  # each one's mean miss, times 16, and then the wave's
_LATELY = const(18)  # the first one's again, over the last eight


@kernel
def _score(state: ptr32, length: int, share: int) -> int:
    """Take an interval. Return the best miss, less half its lead over the mean one."""
    mean = state[_MEAN] + (length - state[_MEAN]) // share
    state[_MEAN] = mean
    best = _MOST_MISS << 4
    total = 0
    lag = _LAGS
    # A wave of ten beats, which is near enough for any from eight to twenty.
    forecast = mean + (13 * (state[_PAST] - mean) >> 3) + mean - state[_PAST + 1]
    while lag >= 0:
        if lag < _LAGS:
            forecast = state[_PAST + lag]
            state[_PAST + lag] = state[_PAST + lag - 1] if lag else length
        miss = length - forecast if length > forecast else forecast - length
        miss = (miss << 14) // mean if miss < mean else _MOST_MISS
        miss = (miss if miss < _MOST_MISS else _MOST_MISS) << 4
        if lag == 0:
            state[_LATELY] += (miss - state[_LATELY]) >> 3
        miss = state[_MISSES + lag] + (miss - state[_MISSES + lag]) // share
        state[_MISSES + lag] = miss
        total += miss if lag < _LAGS else 0
        best = miss if miss < best else best
        lag -= 1
    # No breath is as quick as two beats: long and short in turn is no order of a heart's own.
    if state[_MISSES] > 2 * state[_MISSES + 1]:
        return state[_MISSES] * _IN_TURN_PCT // 1600
    return (3 * best - total // _LAGS) >> 5


class Rhythm:
    """Takes every interval between well-shaped pulses, whatever the gate made of it."""

    def __init__(self) -> None:
        self._state = zeros(_LATELY + 1)
        self.forget()

    def forget(self) -> None:
        self.order = UNPROVEN
        self._count = -_LAGS  # of the misses, which begin once there is a past
        self._state[_LATELY] = 0  # the next intervals overwrite the rest of the state

    def add(self, interval_us: int) -> None:
        state, count = self._state, min(self._count + 1, _MEMORY)
        # When a calm heart turns wild, its long calm must not speak for it.
        if count >= _PROOF and state[_LATELY] > max(_WILD << 4, 2 * state[_MISSES]):
            count, self.order = _KEPT, UNPROVEN
        self._count = count
        score = _score(state, (interval_us >> 6) + 1, max(count, 1))
        # Large steps go with a slow heart, so a slow one is allowed more.
        limit = _LIMIT * (min(state[_MEAN], _SLOWEST) + _USUAL) // (2 * _USUAL)
        # What is near the limit stays as it was, and is unproven until the means are full.
        doubt = _DOUBT if count < _MEMORY or self.order == DISORDERED else 0
        if score > limit and count >= _FEWEST:
            self.order = DISORDERED
        elif score <= limit - doubt:
            enough = _FEWEST if score < limit // 3 else _PROOF
            self.order = ORDERLY if count >= enough else UNPROVEN
