"""The firmware's channel, for beats and their verdicts alone: it has no live reading."""

from collections.abc import Callable, MutableSequence

from numpy.typing import ArrayLike

from pulsemeter.core import rhythm
from pulsemeter.core.beats import BeatQueue
from pulsemeter.core.channel import Channel
from pulsemeter.core.gate import Gate
from pulsemeter.core.hrv import Variability
from pulsemeter.core.quality import Quality
from pulsemeter.core.recent import Recent
from pulsemeter.core.rhythm import _IN_TURN_PCT, _LAGS, _LATELY, _MEAN, _MISSES, _MOST_MISS, _PAST
from pulsemeter_tools.analysis.fast.detector import FastDetector
from pulsemeter_tools.analysis.fast.rebound import with_kernels


def _zeros(count: int) -> list[int]:
    """CPython indexes a list much faster than an array."""
    return [0] * count


def _push(values: MutableSequence[int], _size: int, value: int) -> None:
    del values[0]
    values.append(value)


def _sort(ordered: list[int], values: list[int], count: int) -> None:
    ordered[:count] = sorted(values[-count:])


def _score(state: list[int], length: int, share: int) -> int:
    mean = state[_MEAN] = state[_MEAN] + (length - state[_MEAN]) // share
    forecasts = state[_PAST:_MISSES]
    forecasts.append(2 * mean + (13 * (forecasts[0] - mean) >> 3) - forecasts[1])
    state[_PAST], state[_PAST + 1 : _MISSES] = length, forecasts[: _LAGS - 1]
    for place, forecast in enumerate(forecasts, _MISSES):
        miss = (length - forecast if length > forecast else forecast - length) * 16384 // mean
        miss = 16 * miss if miss < _MOST_MISS else 16 * _MOST_MISS
        if place == _MISSES:
            state[_LATELY] += miss - state[_LATELY] >> 3
        state[place] += (miss - state[place]) // share
    misses = state[_MISSES:_LATELY]
    if misses[0] > 2 * misses[1]:
        return misses[0] * _IN_TURN_PCT // 1600
    return 3 * min(misses) - (sum(misses) - misses[_LAGS]) // _LAGS >> 5


@with_kernels(push=_push, _sort=_sort, zeros=_zeros)
class _Recent(Recent):
    pass


@with_kernels(push=_push, zeros=_zeros)
class _Gate(Gate):
    pass


@with_kernels(_score=_score, zeros=_zeros)
class _Rhythm(rhythm.Rhythm):
    pass


@with_kernels()
class _Quality(Quality):
    pass


class _NoVariability(Variability):
    def add(self, time_us: int, interval_us: int, adjacent: bool, note: int) -> None:
        pass


class _Straight(BeatQueue):
    """Hands each entry on at once. A board queues them only to keep its stack shallow."""

    def __init__(self, put: Callable[..., None]) -> None:
        super().__init__(0)
        self.put = put  # type: ignore[method-assign]


@with_kernels()
class FastChannel(Channel):
    """It has nothing to `take`, and a block's values are those that it has foreseen."""

    def __init__(self) -> None:
        super().__init__()
        self._found = _Straight(self._put)
        self._recent, self._rhythm = _Recent(), _Rhythm()
        self._gate, self._quality = _Gate(self._recent), _Quality(self._recent)
        self._variability = _NoVariability(0)

    def send_to(self, put: Callable[..., None]) -> None:
        """Have it called as `BeatQueue.put` is, with each pulse, judged beat and gap."""
        self._ready = _Straight(put)

    def foresee(self, values: ArrayLike) -> None:
        """Take the samples of the next blocks, all of one run, once the last ones are fed."""
        if not isinstance(self._detector, FastDetector):
            self._detector = FastDetector(self._found)
        self._detector.ahead = values

    def _put(self, time_us: int, _interval_us: int, verdict: int, note: int = 0) -> None:
        self._digest(verdict, time_us, note)
