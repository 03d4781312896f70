"""The test for one stray beat: premature, missed or false, by this heart's own usual steps.

Breathing lengthens an interval abruptly, but shortens it only back to a level that it had a
moment ago, or else by degrees. So the gate is strict below that level, the trough, and lenient
above it. It learns from accepted intervals alone, so that frequent strays cannot come to look
usual.
"""

from pulsemeter.core import codes
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.noise import JITTER_US
from pulsemeter.core.recent import CLEAN, LONGEST_US, SHORTEST_US, push

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.recent import Recent

AHEAD = const(2)  # intervals that a verdict waits for

# How far below the trough is early: so many usual steps, within shares of the trough.
_EARLY_STEPS = const(2)
_LEAST_PCT = const(7)
_MOST_PCT = const(20)
_DIP_STEPS = const(3)  # a dip so deep, and straight up again, is early anywhere below the trough
_RUN_PCT = const(130)  # of such a dip: a drop that needs no pause to show that it is early
# A glide below the trough: a share of the interval before, and up to so much more if it goes on.
_GLIDE_PCT = const(10)
_MORE_PCT = const(12)
# How far above the last interval and the median is late: so many usual steps, and a share.
_LATE_STEPS = const(10)
_BLURRED_STEPS = const(3)  # where a pulse at either end has more jitter than `_SHARP`
_SHARP = const(20)
_LEAST_LATE_PCT = const(20)
_MISSED_PCT = const(160)  # of the last interval
# A sudden slowing is followed by an interval within these shares of it, and may be longer still.
_LINGER_PCT = const(75)
_EASED_PCT = const(95)
_DOUBLE_PCT = const(190)
# After a breath in, which draws the intervals below a share of what they were, it need not ease.
_DRAWN_PCT = const(95)
_HELD_PCT = const(115)

_SWING_PCT = const(4)  # of an interval: less is no deep breath
_STEPS = const(16)  # that the usual one is a mean of
_TROUGH_BEATS = const(8)  # in which the trough rises towards longer intervals
_NEW_RATE = const(3)  # strays in a row, or a break, after which even intervals are a new rate

# One pulse is dropped when its jitter is over all of these.
_FINE = const(10)
_USUAL_HALVES = const(5)
_STEP_PCT = const(50)  # of the heart's usual step
_USUAL_OF = const(16)  # pulses
_WILD = const(50)  # or over this alone


class Outliers:
    """Picks out the single pulses that a jolt or a spike has hit, before they add to the noise."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._usual_16 = self._count = 0

    def usual_us(self) -> int:
        return self._usual_16 * JITTER_US // 16

    def is_one(self, jitter: int, step_us: int) -> bool:
        usual_16 = self._usual_16 or 16 * jitter
        limit_16 = usual_16 * _USUAL_HALVES // 2
        self._count = min(self._count + 1, _USUAL_OF)
        reach_16 = usual_16 // 2 + 8  # so that frequent outliers do not become usual
        off_16 = max(-reach_16, min(16 * jitter - usual_16, reach_16))
        self._usual_16 = usual_16 + off_16 // self._count
        matters = jitter * JITTER_US > step_us // 100 * _STEP_PCT
        return jitter > _WILD or (jitter > _FINE and 16 * jitter > limit_16 and matters)


class Gate:
    """Beats wait here for the two that follow. `judge` then gives each its verdict, in order."""

    def __init__(self, recent: "Recent") -> None:
        self.waiting = 0  # beats that have no verdict yet
        self.time_us = self.interval_us = self.jitter = 0  # of the last beat judged
        self._recent = recent
        self._times_us, self._jitters = zeros(AHEAD + 1), zeros(AHEAD + 1)
        self._mark = CLEAN  # of the last pulse
        self._early = False  # whether the last beat judged came too soon
        self._adjacent = False  # whether its interval was accepted
        self.forget()

    def add(self, time_us: int, interval_us: int, mark: int, jitter: int) -> None:
        """Take a beat. `mark` is CLEAN, or the verdict for the intervals on both sides."""
        self._recent.add(interval_us, max(mark, self._mark))
        push(self._times_us, AHEAD + 1, time_us)
        push(self._jitters, AHEAD + 1, jitter)
        self.waiting += 1
        self._mark = mark

    def resume(self, time_us: int, interval_us: int, mark: int, jitter: int) -> int:
        """With none waiting, judge at once a beat that ends a pause; or a break, of interval 0."""
        stalled = max(mark, self._mark) == codes.STALLED
        self.time_us, self.interval_us, self.jitter = time_us, interval_us, jitter
        self._early = self._adjacent = False
        self._fitting_us = 0
        self._strays, self._mark = _NEW_RATE, mark
        return (codes.STALLED if stalled else codes.LONG) if interval_us else codes.FIRST

    def spoil(self) -> None:
        """Mark the last beat as misshapen after all."""
        self._recent.marks[-1] = self._mark = codes.MISSHAPEN

    def forget(self) -> None:
        self._recent.count = 0
        self._last_us = self._trough_us = 0  # of the accepted intervals
        self.step_us = self._steps = 0  # their mean step, and of how many
        self._fitting_us = 0  # the last interval judged, if nothing was wrong with its length
        self._strays = 0  # since the last of them
        self.jumped = False  # whether strays ended at quite another rate; the caller clears it

    def swing_us(self, next_us: int) -> int:
        """The usual step; or how far the newest intervals have left the median, or run one way.

        That goes by the middle one of three, which no one mistimed beat can move.
        """
        recent = self._recent
        one_us, other_us = recent.intervals_us[-1], recent.intervals_us[-2]
        middle_us = max(min(one_us, other_us), min(max(one_us, other_us), next_us))
        run_us = 2 * min(abs(middle_us - other_us), abs(middle_us - next_us))
        swing_us = max(run_us, abs(middle_us - recent.median_us))
        deep = 0 < self._fitting_us // 100 * _SWING_PCT < swing_us
        return max(self.step_us, swing_us if deep else 0)

    def judge(self) -> int:
        """Give the oldest waiting beat its verdict."""
        recent, at = self._recent, -self.waiting
        self.waiting -= 1
        interval_us, after_early = recent.intervals_us[at], self._early
        verdict = self._test(at)
        # Deep breathing would be cut before it was learnt, and so never be learnt.
        smooth_us = recent.smooth_step_us() if verdict and self._is_sharp(at) else 0
        if smooth_us:
            self.step_us = max(self.step_us, smooth_us)
            self._trough_us = min(self._trough_us, recent.least_us())
            verdict = self._test(at)
        if after_early and not verdict:  # a premature beat spoils the interval after it too
            verdict = codes.LONG if interval_us > recent.median_us else codes.SHORT
        self._fitting_us = 0 if verdict else interval_us
        verdict = recent.marks[at] or verdict or (codes.POOR_SIGNAL if recent.count < 2 else 0)
        if verdict == codes.ACCEPTED:
            self._learn(interval_us)
        else:
            self._strays = min(self._strays + 1, _NEW_RATE)
        self.time_us, self.interval_us = self._times_us[at], interval_us
        self.jitter, self._adjacent = self._jitters[at], verdict == codes.ACCEPTED
        return verdict

    def _test(self, at: int) -> int:
        """SHORT, LONG or ACCEPTED, by its length alone."""
        intervals_us, median_us = self._recent.intervals_us, self._recent.median_us
        interval_us, next_us = intervals_us[at], intervals_us[at + 1] if at < -1 else 0
        if not self._last_us:
            # With nothing learnt the shortest in view is the trough, unless it has an early look.
            dips = next_us > median_us and interval_us < median_us - median_us // 7
            self._trough_us = median_us if dips else self._recent.least_us()
        percent_us = self._trough_us // 100
        limit_us = min(self.step_us * _EARLY_STEPS, _MOST_PCT * percent_us)
        limit_us = max(limit_us, _LEAST_PCT * percent_us)
        if self._strays == _NEW_RATE and self._last_us:
            step_us = max(abs(next_us - interval_us), abs(intervals_us[at - 1] - interval_us))
            if step_us < limit_us:
                off_us = max(self._trough_us - interval_us, interval_us - self._last_us)
                self.jumped = self.jumped or off_us > _MOST_PCT * percent_us
                self._last_us = self._trough_us = median_us = interval_us
        below = interval_us < self._trough_us
        self._early = interval_us < SHORTEST_US or (
            below and self._is_early(at, next_us, limit_us)
        )
        # A false beat cuts an interval in two, and the longer piece may look right.
        whole_us = min(median_us, self._last_us or median_us)
        if self._early or abs(interval_us + next_us - whole_us) < whole_us - interval_us:
            return codes.SHORT
        return codes.LONG if self._is_late(at, next_us, limit_us) else codes.ACCEPTED

    def _is_early(self, at: int, next_us: int, limit_us: int) -> bool:
        intervals_us, trough_us = self._recent.intervals_us, self._trough_us
        interval_us, later_us = intervals_us[at], intervals_us[at + 2] if at < -2 else 0
        # A deep breath in shortens them by degrees. No pause follows, or a slowing that lasts.
        last_us = self._fitting_us
        fall_us, more_us = last_us - interval_us, interval_us - next_us
        more_us = min(more_us, last_us // 100 * _MORE_PCT) if 0 < more_us < fall_us else 0
        if last_us and fall_us < last_us // 100 * _GLIDE_PCT + more_us:
            rise_us = limit_us if self._is_sharp(at) else limit_us // 2  # it may be mistimed
            lasts = later_us - last_us > max(limit_us, next_us - later_us)
            if lasts or 0 < next_us < interval_us + rise_us:
                return False
        # Early beats also come in twos, so the pause may be the second interval on.
        pause_us = max(next_us, later_us) or LONGEST_US
        drop_us = (self._last_us or trough_us) - interval_us
        dip_us = max(trough_us // 100 * _LEAST_PCT, self.step_us * _DIP_STEPS)
        if min(drop_us, pause_us - interval_us) > dip_us:
            return True
        rebounds = (next_us or LONGEST_US) - interval_us > limit_us
        abrupt = rebounds or drop_us > dip_us // 100 * _RUN_PCT
        return trough_us - interval_us > (limit_us if abrupt else trough_us // 100 * _MOST_PCT)

    def _is_late(self, at: int, next_us: int, limit_us: int) -> bool:
        intervals_us, median_us = self._recent.intervals_us, self._recent.median_us
        interval_us, last_us = intervals_us[at], self._last_us or median_us
        top_us, percent_us = max(last_us, median_us), interval_us // 100
        missed = interval_us > last_us // 100 * _MISSED_PCT
        if interval_us - top_us <= limit_us and not missed:
            return False
        if 0 < next_us < self._trough_us - limit_us:  # a beat timed late makes long, then short
            return True
        # The heart can slow at once, but then it speeds up by degrees. A missed beat is over with.
        sharp = self._is_sharp(at)
        lingering_us = max(_LINGER_PCT * percent_us, last_us + limit_us)
        drawn_us = max(median_us, intervals_us[0]) // 100 * _DRAWN_PCT
        drawn = 0 < min(self._fitting_us, intervals_us[at - 2]) < drawn_us
        most_pct = _HELD_PCT if drawn else _EASED_PCT
        if (sharp or drawn) and lingering_us < next_us < most_pct * percent_us:
            return interval_us > last_us // 100 * _DOUBLE_PCT
        late_us = self.step_us * (_LATE_STEPS if sharp else _BLURRED_STEPS)
        return missed or interval_us - top_us > max(top_us // 100 * _LEAST_LATE_PCT, late_us)

    def _is_sharp(self, at: int) -> bool:
        return not self._recent.marks[at] and max(self._jitters[at], self.jitter) <= _SHARP

    def _learn(self, interval_us: int) -> None:
        if self._adjacent:
            self._steps = min(self._steps + 1, _STEPS)
            self.step_us += (abs(interval_us - self._last_us) - self.step_us) // self._steps
        trough_us = self._trough_us if self._last_us else interval_us
        self._trough_us = min(interval_us, trough_us + (interval_us - trough_us) // _TROUGH_BEATS)
        self._last_us, self._strays = interval_us, 0
