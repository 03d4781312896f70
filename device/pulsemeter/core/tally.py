"""The metrics of a span of accepted intervals, and the one rule for showing them.

The live window, a timed reading, and each file and window of the host tools all ask this rule.
"""

from pulsemeter.core import codes, noise
from pulsemeter.core.history import to_steps
from pulsemeter.core.kernel import const
from pulsemeter.core.rhythm import DISORDERED, ORDERLY
from pulsemeter.core.sums import Sums, root

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

NN50_US = const(50000)
ORDER_SHIFT = const(6)  # a beat's note is its jitter, and above that the rhythm's order

FEWEST_FOR_RATE = const(3)
_FEWEST_PAIRS = const(8)
_CALM_PCT = const(7)  # an RMSSD under this share of the mean needs no proof of order
_DISORDER_PCT = const(30)  # of the squared steps, which raises RMSSD by a fifth

# Shares of the time that accepted intervals must cover.
_RATE_PCT = const(50)
_IRREGULAR_RATE_PCT = const(80)  # since the short intervals are the first to go
_WHOLE_PCT = const(90)  # for calm to be the heart's doing, and not the gate's
_VARIABILITY_PCT = const(67)
_WIDE_PCT = const(80)  # for good; and for anything, where the gate cuts into a wide scatter


def rate(interval_us: int) -> int:
    """In thousandths of a beat a minute."""
    return 60_000_000_000 // interval_us


def grade(reason: int, covered_pct: int) -> int:
    """The quality that goes with a sound rate and this reason for the variability."""
    if reason != codes.GOOD:
        return codes.GOOD if reason == codes.TOO_SHORT else reason
    return codes.GOOD if covered_pct >= _WIDE_PCT else codes.FAIR


def withhold(reading: "array[int]", reason: int, first: int = codes.MEAN_NN_MS) -> None:
    """Withhold the metrics from that place on, which by default is all but the rate."""
    for place in range(first, codes.METRICS):
        reading[place] = ~reason


class Tally:
    """Lengths are in the history's steps. A sign of -1 takes out again what 1 put in."""

    def __init__(self) -> None:
        self.intervals, self._steps, self._pair_sums = Sums(), Sums(), Sums()
        self._bends = Sums()  # the differences of adjacent steps
        self._disordered = Sums()  # those steps that came while the rhythm had no order
        self._far = self._proven = self._shaped = self._jitter_squares = 0
        self._last_us = self._earlier_us = 0  # for `append`
        self._rmssd_us = self._excess_us = 0

    def add(self, length: int, note: int, sign: int = 1) -> None:
        self.intervals.add(length, sign)
        jitter = note & noise.MOST_JITTER
        if jitter:
            self._shaped += sign
            self._jitter_squares += sign * jitter * jitter

    def pair(self, earlier: int, later: int, far: bool, note: int, sign: int = 1) -> None:
        """Two adjacent intervals, whether NN50 counts them, and the later one's note."""
        self._steps.add(later - earlier, sign)
        self._pair_sums.add(later + earlier, sign)
        self._far += sign * far
        if note >> ORDER_SHIFT == ORDERLY:
            self._proven += sign
        elif note >> ORDER_SHIFT == DISORDERED:
            self._disordered.add(later - earlier, sign)

    def bend(self, first: int, second: int, third: int, sign: int = 1) -> None:
        """Three adjacent intervals."""
        self._bends.add(first - 2 * second + third, sign)

    def append(self, interval_us: int, note: int) -> None:
        """For a span that only grows: its next interval, or 0 for one that was rejected."""
        if interval_us:
            length, last = to_steps(interval_us), to_steps(self._last_us)
            self.add(length, note)
            if self._last_us:
                self.pair(last, length, abs(interval_us - self._last_us) > NN50_US, note)
                if self._earlier_us:
                    self.bend(to_steps(self._earlier_us), last, length)
        self._earlier_us, self._last_us = self._last_us, interval_us

    def has_enough(self) -> bool:
        return self._steps.count >= _FEWEST_PAIRS

    def doubts(self, covered_pct: int) -> "tuple[int, int]":
        """The reasons not to show the mean rate, and the variability. GOOD stands for none."""
        reason = self.doubt(covered_pct)
        if covered_pct < (_IRREGULAR_RATE_PCT if reason == codes.IRREGULAR else _RATE_PCT):
            reason = reason if reason == codes.IRREGULAR else codes.TOO_GAPPY
        elif self.intervals.count < FEWEST_FOR_RATE:
            reason = codes.TOO_SHORT
        elif noise.spoils_rate(self._jitter_us(), self.intervals.mean_us()):
            reason = codes.NOISY
        else:
            return codes.GOOD, reason
        return reason, reason

    def doubt(self, covered_pct: int) -> int:
        """That of the variability, given a sound rate. `excess_us` and `read` go by this call."""
        steps, mean_us = self._steps, self.intervals.mean_us()
        if not self.has_enough():
            return codes.TOO_GAPPY if covered_pct < _VARIABILITY_PCT else codes.TOO_SHORT
        rmssd_us = self._rmssd_us = steps.rms_us()
        jitter_us = self._jitter_us()
        noise_us = noise.step_noise_us(jitter_us, self._bends.rms_us())
        self._excess_us = noise.excess_us(rmssd_us, noise_us)
        if noise.is_noisy(rmssd_us, self._excess_us) or noise.spoils_rate(jitter_us, mean_us):
            return codes.NOISY
        if 100 * self._disordered.squares() > _DISORDER_PCT * steps.squares():
            return codes.IRREGULAR
        if covered_pct < (_WIDE_PCT if rmssd_us > mean_us // 8 else _VARIABILITY_PCT):
            return codes.TOO_GAPPY
        calm = rmssd_us <= mean_us * _CALM_PCT // 100 and covered_pct >= _WHOLE_PCT
        return codes.GOOD if calm or self._proven >= _FEWEST_PAIRS else codes.TOO_SHORT

    def excess_us(self, reason: int) -> int:
        """How much of RMSSD may be timing noise; or `~reason`, unless noise is the reason."""
        if not (self.has_enough() and (reason == codes.GOOD or reason == codes.NOISY)):
            return ~reason
        return self._excess_us if self._shaped else ~codes.NO_WAVEFORM

    def read(self, reading: "array[int]", reason: int) -> None:
        """Fill in the time domain; or withhold it, and the spectrum, for that reason."""
        withhold(reading, reason)
        reading[codes.RMSSD_EXCESS_MS] = self.excess_us(reason)
        if reason != codes.GOOD:
            return
        intervals, pairs = self.intervals, self._steps.count
        reading[codes.MEAN_NN_MS] = intervals.mean_us()
        reading[codes.RMSSD_MS] = self._rmssd_us
        reading[codes.PNN50_PCT] = 100000 * self._far // pairs
        reading[codes.SDNN_MS] = intervals.deviation_us(intervals.count - 1)
        # The Poincaré plot's axes are a pair's difference and sum, each over the root of two.
        reading[codes.SD1_MS] = self._steps.deviation_us(2 * pairs)
        reading[codes.SD2_MS] = self._pair_sums.deviation_us(2 * pairs)

    def _jitter_us(self) -> int:
        return root(256 * self._jitter_squares // (self._shaped or 1)) * noise.JITTER_US // 16
