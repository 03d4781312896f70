"""A comparator channel whose front end has its analog output wired too.

The waveform, restored by the equalizer, times each beat and rates its quality, as on an analog
channel. The edges prove that the waveform is this front end's: at each rising edge it must be
rising through the comparator's threshold. An open pin fails that test, whether it carries noise,
hum or an echo of its neighbour, and the channel then falls back on the edges.
"""

from pulsemeter.core import beats, codes
from pulsemeter.core.comparator import ComparatorChannel
from pulsemeter.core.detector import Detector
from pulsemeter.core.equalizer import Equalizer
from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_add

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.filters import SlopeFilter
    from pulsemeter.core.samples import SampleBlock

_AROUND_US = const(10000)  # the waveform is read this long before and after an edge
_RISE_US = const(100000)  # over which it must rise: whole cycles of 50 and 60 Hz, so hum cancels
_NOISE = const(40)  # counts of the ADC: above an open pin's noise, and far below a pulse
# An edge that the waveform explains adds one to the score, and any other takes two away. The
# waveform is used unless the score is negative, and a change of sign jumps to half of this limit.
_MOST_SCORE = const(8)
_SPOT_CHECK = const(4)  # at the full score only one edge in so many is checked, to save time
_STUCK_CHECKS = const(8)  # some four seconds, which is longer than any interval

_NO_ANALOG = "no analog signal: beats are timed by the edges alone. Check the ADC pin's wire"
_STUCK = "stuck comparator: the pulse gives no edge. Check its wire, or turn the gain up"


class RefinedChannel(ComparatorChannel):
    """Give it both the samples and the edges."""

    _equalizer: Equalizer

    def __init__(self, index: int, window_s: int) -> None:
        super().__init__(index, window_s, Equalizer())
        # `_detector` is this one while the waveform is used, and None while the edges are.
        self._detector = self._own_detector = Detector(self._found)
        self.fault = ""
        self._score = self._skipped = 0
        self._edgeless = 0  # checks in a row that found a good pulse and no new edge
        self._checked_us = -1  # the time of the last edge that was checked
        self._below, self._above = 0, 4095  # the waveform on either side of the last one checked

    def feed(self, block: "SampleBlock") -> None:
        restored = self._equalizer.run(block) if block.count else None
        if restored and self._detector:
            self._heard = True
            self._detector.feed(restored)

    def fall(self, time_us: int, stalled: bool = False) -> None:
        if not self._detector:
            super().fall(time_us, stalled)

    def lose_samples(self) -> None:
        if self._detector:
            self._found.put(0, 0, beats.GAP)
            self._detector.gap()

    def slopes(self) -> "SlopeFilter":
        return self._own_detector._filter

    def _check_inputs(self, now_us: int) -> None:
        super()._check_inputs(now_us)
        if self._edge_us != self._checked_us and self._edge_us >= 0:
            self._edgeless = 0
            self._check_waveform(self._edge_us)
        elif self._detector and self.signal == codes.GOOD:
            self._edgeless = min(self._edgeless + 1, _STUCK_CHECKS)
        else:
            self._edgeless = 0
        is_stuck = self._edgeless == _STUCK_CHECKS
        self.fault = _NO_ANALOG if self._score < -_MOST_SCORE // 2 else _STUCK if is_stuck else ""

    def _check_waveform(self, edge_us: int) -> None:
        """Score whether the waveform explains this edge, once the samples around it have come."""
        self._skipped = (self._skipped + 1) % _SPOT_CHECK if self._score == _MOST_SCORE else 0
        if self._skipped:
            self._checked_us = edge_us
            return
        above = self._equalizer.level_at(ticks_add(edge_us, _AROUND_US))
        below = self._equalizer.level_at(ticks_add(edge_us, -_AROUND_US))
        earlier = self._equalizer.level_at(ticks_add(edge_us, _AROUND_US - _RISE_US))
        if above < 0 and earlier >= 0:
            return
        self._checked_us = edge_us
        if earlier < 0:
            return
        # The threshold lay between the two levels at the last edge too.
        same_threshold = max(below, self._below) < min(above, self._above) + _NOISE
        self._below, self._above = below, above
        points = 1 if above - earlier > _NOISE and same_threshold else -2
        self._score = max(-_MOST_SCORE, min(self._score + points, _MOST_SCORE))
        if (self._score >= 0) != bool(self._detector):
            self._switch()

    def _switch(self) -> None:
        """Change from the waveform to the edges, or back."""
        self._own_detector.gap()
        self._detector = None if self._detector else self._own_detector
        self._score = _MOST_SCORE // 2 if self._detector else -_MOST_SCORE // 2
        # The waveform may have been a neighbour's, so the next pulse starts as after a break.
        self._in_run, self._pulse_us = False, -1
        self.report(False, codes.SETTLING)
