"""LF and HF power over five minutes, by Welch's method, a short slice at a time.

Every 30 s the last two minutes of intervals are resampled at 2 Hz, and projected on each
frequency of the two bands in turn. Only the band powers of the last seven segments are kept.
"""

from pulsemeter.core import codes
from pulsemeter.core.history import GAP
from pulsemeter.core.kernel import const, kernel, ptr8, ptr16, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator

    from pulsemeter.core.history import History

SEGMENT_S = const(120)
FEWEST_SEGMENTS = const(5)  # four minutes
COVERED_PCT = const(85)  # of a segment, by accepted intervals

_SEGMENTS = const(7)
_POINTS = const(240)  # in a segment
_PROBE = const(15625)  # 0.25 s, in quarter steps. A point is the mean of two, against aliasing
_HOP = const(468750)  # 30 s, in the history's steps of 64 µs
_LF_BIN = const(5)  # 0.04 Hz, in cycles a segment
_HF_BIN = const(18)  # 0.15 Hz
_END_BIN = const(48)  # 0.4 Hz
_POWER_UNIT = const(469)  # 0.01 ms² in squared eighths of a step, with the window's spread of 1.5
_EIGHTH = const(945)  # a projection of an eighth of a step: 60 * 127 * 254 / 256 / 8
_SEGMENT_1024TH = const(1831)  # in steps
_COS_POINT = const(268343470)  # cos(2π / _POINTS), in 2**28ths
_MOST = const(0x3FFFFFFF)
_UNUSABLE = const(-1)

# Straight lines between beats damp a wave more than the usual cubic spline does. This gain, in
# 128ths, makes up the difference: 3 sinc²(u) / (2 + cos 2πu) at u = 0, 1/16 ... cycles a beat.
_SPLINE_GAIN = b"\x80\x82\x87\x8f\x9c\xaa\xb7\xb6\x9c\x6e\x42\x23\x11\x08\x03\x01\x00"


def _cosines() -> bytearray:
    """One cycle of 128 + 127 cos, by the recurrence cos(a + d) = 2 cos d cos a - cos(a - d)."""
    table = bytearray(_POINTS)
    cosine, earlier = 1 << 28, _COS_POINT
    for point in range(_POINTS):
        table[point] = 128 + ((127 * cosine + (1 << 27)) >> 28)
        cosine, earlier = (_COS_POINT * cosine >> 27) - earlier, cosine
    return table


_COSINES = _cosines()
del _cosines  # which frees its code on a board


@kernel
def _project(series: ptr16, cosines: ptr8, mean: int, cycles: int, phase: int) -> int:
    """The sum of the Hann-windowed series times a cosine."""
    point = total = 0
    while point < _POINTS:
        windowed = (series[point] - mean) * (255 - cosines[point]) >> 4
        total += windowed * (cosines[phase] - 128) >> 4
        phase += cycles
        if phase >= _POINTS:
            phase -= _POINTS
        point += 1
    return total


class Spectrum:
    def __init__(self, history: "History") -> None:
        self.due = _HOP  # from the newest entry's end to the next segment's; negative once past
        self._history = history
        self._series = zeros(_POINTS, "H")
        self._lf, self._hf = zeros(_SEGMENTS), zeros(_SEGMENTS)  # in hundredths of ms²
        self._segments = 0
        self._probes_due = self._covered = self._total = 0  # of the segment in hand
        self._place = self._left = self._time = self._reach = self._later = 0  # see `_begin`
        self._swing = self._swung = 0  # its summed steps, and their products with the intervals
        self.busy = False
        self.slices = self._work()  # to be advanced while it is busy or due

    def restart(self, lead: int) -> None:
        """Begin the first segment `lead` steps from now."""
        self.due = lead + 4 * _HOP
        self._segments = -1 if self.busy else 0  # the one in hand may be another person's

    def read(self, reading: "array[int]") -> None:
        segments = min(self._segments, _SEGMENTS)
        used = lf = hf = 0
        for place in range(segments):
            if self._lf[place] != _UNUSABLE:
                used, lf, hf = used + 1, lf + self._lf[place], hf + self._hf[place]
        if used < FEWEST_SEGMENTS:
            reason = codes.TOO_SHORT if segments < FEWEST_SEGMENTS else codes.TOO_GAPPY
            reading[codes.LF_MS2] = reading[codes.HF_MS2] = reading[codes.LF_HF] = ~reason
            return
        reading[codes.LF_MS2], reading[codes.HF_MS2] = lf // used, hf // used
        reading[codes.LF_HF] = min(1000 * lf // hf, _MOST) if hf >= used else ~codes.UNDEFINED

    def _work(self) -> "Iterator[None]":
        """Runs for ever, since making a generator allocates. Each `yield` ends a slice."""
        while True:
            self.busy = True
            self._begin()
            while self._probes_due and self._resample():
                yield
            usable = not self._probes_due and 100 * self._covered >= COVERED_PCT * 2 * _POINTS
            lf = hf = 0
            for half in range(2 * _LF_BIN, 2 * _END_BIN if usable else 0):
                power = self._power(half // 2, half % 2 * _POINTS // 4)  # cosine, then sine
                if half < 2 * _HF_BIN:
                    lf += power
                else:
                    hf += power
                yield
            place = self._segments % _SEGMENTS
            self._lf[place] = min(lf // _POWER_UNIT, _MOST) if usable else _UNUSABLE
            self._hf[place] = min(hf // _POWER_UNIT, _MOST)
            self._segments += 1
            self.busy = False
            yield

    def _begin(self) -> None:
        """Start a walk back through the history, from the end of the segment that is due."""
        history = self._history
        self._probes_due, self._covered, self._total = 2 * _POINTS, 0, 0
        self._swing = self._swung = 0
        self._place = history.newest
        self._left = min(history.count, history.size - 4) - 1  # the oldest may be overwritten
        self._time = _PROBE - 4 * self.due  # in quarter steps, back from the later interval's end
        self._reach = 0  # likewise, the end of the earlier one, which is at `_place`
        self.due += _HOP

    def _resample(self) -> bool:
        """Interpolate a few more probes. Return False if the history does not reach to them."""
        series, due = self._series, self._probes_due
        while due and due > self._probes_due - 16:
            while self._time > self._reach:
                if not self._step_back():
                    return False
            # All the probes between two beats, from locals: this is most of the work.
            time, reach, later = self._time, self._reach, self._later
            rise, total, covered = self._history.lengths[self._place] - later, 0, 0
            while due and time <= reach:
                part_1024 = (time << 4) // ((reach >> 6) + 1)
                value = later + (rise * (part_1024 if part_1024 < 1024 else 1024) + 512 >> 10)
                due -= 1
                series[due >> 1] = value if due & 1 else (series[due >> 1] + value) >> 1
                total += value
                covered += time <= 4 * later
                time += _PROBE
            self._time = time
            self._total += total
            self._covered += covered
        self._probes_due = due
        return True

    def _step_back(self) -> bool:
        history = self._history
        self._later = history.lengths[self._place]
        self._time, self._reach = self._time - self._reach, 0
        while self._left > 0:
            self._reach += 4 * history.lengths[self._place]
            self._place, self._left = (self._place - 1) % history.size, self._left - 1
            if history.kind(self._place) != GAP:
                swing = abs(self._later - history.lengths[self._place]) >> 6
                self._swing += swing
                self._swung += swing * (self._later >> 4)
                return True
        return False

    def _power(self, cycles: int, phase: int) -> int:
        """The squared amplitude of one component, in eighths of a step."""
        mean = self._total // (2 * _POINTS)
        projection = _project(self._series, _COSINES, mean, cycles, phase)
        amplitude = (projection + _EIGHTH // 2) // _EIGHTH
        beat = (self._swung // self._swing << 4) if self._swing else mean  # where the power is
        at = min(cycles * beat // _SEGMENT_1024TH, 1023)  # cycles a beat, in 1024ths
        gain = _SPLINE_GAIN[at >> 6] * (64 - at % 64) + _SPLINE_GAIN[(at >> 6) + 1] * (at % 64)
        gain += gain * cycles * cycles // 46000  # for the averaging of probes
        amplitude = (amplitude * (gain >> 4) + 256) >> 9  # the gain was in 8192ths
        return amplitude * amplitude
