"""A channel whose beats are timed by a comparator's rising edges.

A comparator trips earlier on a higher pulse, and stays high for longer. So the change in pulse
width from one beat to the next measures the timing noise of the rising edges, and takes the place
of the jitter that a waveform's shape would give.
"""

from pulsemeter.core import beats, codes
from pulsemeter.core.channel import FORGET_US, Channel
from pulsemeter.core.gate import AHEAD
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.noise import MOST_JITTER
from pulsemeter.core.recent import push
from pulsemeter.core.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from pulsemeter.core.equalizer import Equalizer

_PULSES = AHEAD + 1  # that can wait for the gate's verdict
# The change in width that counts as one unit of jitter. More shows RMSSD for longer, and more of
# it wrong.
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
        self._edge_us = -1  # the time of the last rising edge, unless edges were lost since
        self._rises_us, self._widths_us = zeros(_PULSES), zeros(_PULSES)  # 0 is an unknown width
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
            for place in range(codes.MEAN_NN_MS, codes.METRICS):
                reading[place] = ~codes.NOISY

    def _digest(self, kind: int, time_us: int, note: int) -> None:
        if kind == beats.EDGE or kind == beats.STALLED_EDGE:
            interval_us = max(ticks_diff(time_us, self._edge_us), 1) if self._edge_us >= 0 else 0
            self._ready.put(time_us, interval_us, beats.EDGE)
            self._edge_us = time_us
            self._rise(kind, time_us)
        elif kind == beats.FALL:
            is_timed = self._edge_us >= 0 and not note
            self._widths_us[-1] = ticks_diff(time_us, self._rises_us[-1]) if is_timed else 0
        elif kind == beats.EDGES_LOST:
            self._edge_us = -1
            if not self._detector:
                super()._digest(beats.GAP, 0, 0)
        else:
            super()._digest(kind, time_us, note)

    def _rise(self, kind: int, time_us: int) -> None:
        super()._digest(kind, time_us, 0)
        if not self._burst_us:  # a bounce continues the pulse that it follows
            push(self._rises_us, _PULSES, time_us)
            push(self._widths_us, _PULSES, 0)

    def _pass_on(self, verdict: int, jitter: int) -> None:
        if not self._detector:
            last_change_us = self._change_us
            jitter = self._compare_width(self._gate.time_us)
            if verdict == codes.ACCEPTED and max(last_change_us, self._change_us) > _ARTIFACT_US:
                verdict = codes.MISSHAPEN
        super()._pass_on(verdict, jitter)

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

    def _time_out(self, now_us: int) -> None:
        super()._time_out(now_us)
        if self._edge_us >= 0 and ticks_diff(now_us, self._edge_us) > FORGET_US:
            self._edge_us = -1
