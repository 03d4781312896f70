"""A channel whose beats are timed by a comparator's rising edges.

A comparator trips earlier on a higher pulse, and stays high for longer. So the change in pulse
width from one beat to the next measures the timing noise of the rising edges, and takes the place
of the jitter that a waveform's shape would give.
"""

from pulsemeter.core import beats, codes
from pulsemeter.core.channel import BOUNCE_US, FORGET_US, Channel
from pulsemeter.core.gate import AHEAD
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.noise import MOST_JITTER
from pulsemeter.core.recent import push
from pulsemeter.core.tally import withhold
from pulsemeter.core.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from pulsemeter.core.beats import Beat
    from pulsemeter.core.equalizer import Equalizer

_PULSES = AHEAD + 2  # those that wait for the gate's verdict, and the newest
# The change in width that counts as one unit of jitter. With a greater value RMSSD is shown more
# often, and is more often wrong.
_WIDTH_A_JITTER_US = const(400)
# After a greater change in width the edge is an artifact, and its two intervals are left out of
# HRV. They still count for the rate, which a few tens of milliseconds do not harm.
_ARTIFACT_US = const(22000)
# The running mean of the change in width covers so many beats. One change counts for no more than
# the cap, since a dicrotic wave can double the width of a pulse whose rising edge is sound.
_MEMORY = const(16)
_CHANGE_CAP_US = const(40000)
# HRV is withheld above this mean. With more, noise can double a calm heart's RMSSD while it is
# still shown; with less, even a still finger seldom gets a number.
_NOISY_US = const(12000)
# The rate is withheld above a mean of one part in so many of the interval. With fewer parts, the
# steps of a walk pass for the pulse.
_RATE_SHARE = const(32)


class ComparatorChannel(Channel):
    """Give it rising edges with `edge`, and falling ones, if there are any, with `fall`."""

    measured = beats.EDGE

    def __init__(self, index: int, window_s: int, equalizer: "Equalizer | None" = None) -> None:
        super().__init__(index, window_s, equalizer)
        self.has_edges = False
        self._edge_us = -1  # the time of the last rising edge, unless edges were lost since
        self._rises_us, self._widths_us = zeros(_PULSES), zeros(_PULSES)  # 0 is an unknown width
        self._rose_late = False  # whether a stall may have delayed the newest pulse's rising edge
        self._forget_widths()

    def _forget_widths(self) -> None:
        self._width_us = self._change_us = 0  # of the last pulse that was judged
        self._mean_change_us = self._count = 0

    def fall(self, time_us: int, stalled: bool = False) -> None:
        """Take a falling edge. `stalled` says that its time is doubtful."""
        self._found.put(time_us, 0, beats.FALL, stalled)

    def gap(self) -> None:
        """Edges were lost."""
        self._found.put(0, 0, beats.EDGES_LOST)

    def read(self, reading: "array[int]") -> None:
        if not self._detector:
            self._quality.blurred = _RATE_SHARE * self._mean_change_us > self._recent.median_us
        super().read(reading)
        if self._mean_change_us > _NOISY_US and reading[codes.RATE_BPM] >= 0:
            self.quality = codes.NOISY
            withhold(reading, codes.NOISY)

    def _admit(self, entry: "Beat") -> bool:
        kind, time_us = entry.verdict, entry.time_us
        if kind == beats.FALL:
            is_timed = self._edge_us >= 0 and not (entry.note or self._rose_late)
            self._widths_us[-1] = ticks_diff(time_us, self._rises_us[-1]) if is_timed else 0
            return False
        if kind == beats.EDGES_LOST:
            self._edge_us, entry.verdict = -1, beats.GAP
        elif kind == beats.EDGE or kind == beats.STALLED_EDGE:
            interval_us = max(ticks_diff(time_us, self._edge_us), 1) if self._edge_us >= 0 else 0
            self._ready.put(time_us, interval_us, beats.EDGE)
            self._edge_us, self.has_edges = time_us, True
            if not (self._detector or 0 < interval_us < BOUNCE_US):  # a bounce is the same pulse
                push(self._rises_us, _PULSES, time_us)
                push(self._widths_us, _PULSES, 0)
                self._rose_late = kind == beats.STALLED_EDGE
        else:
            return True
        return not self._detector  # where a waveform times the beats, the edges go no further

    def _timing_jitter(self) -> int:
        if self._detector:
            return super()._timing_jitter()
        last_change_us = self._change_us
        jitter = self._compare_width(self._gate.time_us)
        return MOST_JITTER + 1 if max(last_change_us, self._change_us) > _ARTIFACT_US else jitter

    def _compare_width(self, rise_us: int) -> int:
        """Compare that pulse's width with the one before. Return the jitter, or 0 if unknown."""
        last_us, self._width_us, self._change_us = self._width_us, 0, 0
        for place in range(_PULSES):
            if self._rises_us[place] == rise_us:
                self._width_us = self._widths_us[place]
        if last_us <= 0 or self._width_us <= 0:
            return 0
        change_us = self._change_us = min(abs(self._width_us - last_us), _CHANGE_CAP_US)
        self._count = min(self._count + 1, _MEMORY)
        self._mean_change_us += (change_us - self._mean_change_us) // self._count
        return max(1, min(change_us // _WIDTH_A_JITTER_US, MOST_JITTER))

    def _part(self) -> None:
        super()._part()
        self._forget_widths()

    def _check_inputs(self, now_us: int) -> None:
        if self._edge_us >= 0 and ticks_diff(now_us, self._edge_us) > FORGET_US:
            self._edge_us = -1
