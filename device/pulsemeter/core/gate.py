"""The interval gate, which leaves ectopic beats and artifacts out of the HRV metrics.

Respiratory sinus arrhythmia (RSA) lengthens an interval abruptly, but shortens it only gradually,
or back to a level that it had a moment ago. So the gate is strict below that level, the trough,
and lenient above it. It learns from accepted intervals alone, so that frequent ectopic beats
cannot come to look normal. A step is the difference between two successive intervals.

Each rule is a function of the gate, an interval and the next one (0 if unknown), and changes
nothing. A percentage is rounded down, and is compared only as `value > limit` or
`value <= limit`. For whole microseconds, that gives the same answer as exact arithmetic.
"""

from pulsemeter.core import codes
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.noise import JITTER_US
from pulsemeter.core.recent import CLEAN, LONGEST_US, SHORTEST_US, push

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.recent import Recent

AHEAD = const(2)  # the number of later beats that a verdict waits for

# The shape of a pulse. Jitter is in units of `JITTER_US`.
_HARMLESS_JITTER = const(10)  # a pulse with no more is never rejected for it
_SHARP_JITTER = const(20)  # a pulse with more is timed too poorly to be taken as proof of RSA
_HUGE_JITTER = const(50)  # a pulse with more is always rejected
_OUTLIER_PCT = const(250)  # of the usual jitter: a pulse with more stands out
_ZIGZAG_PCT = const(75)  # of the usual step: the least displacement of a beat that counts
_DEEP_SWING_PCT = const(4)  # of an interval: a larger swing can change the shape of a pulse

# Short intervals. Percentages are of the trough, unless they say otherwise.
_SMALL_PCT = const(7)  # a smaller change is never abnormal
_LARGE_PCT = const(20)  # a larger one is never unremarkable, however large the usual step is
_TOLERANCE_STEPS = const(2)  # between those two, a change of this many usual steps is tolerated
_DIP_STEPS = const(3)  # a deeper dip is an ectopic beat
_DROP_STEPS = const(4)  # so is a deeper drop that no long interval follows,
_DROP_PCT = const(9)  # if it also exceeds this
_GRADUAL_PCT = const(10)  # of the interval before: the most that a gradual fall takes off
_CONTINUED_PCT = const(22)  # the same, if the next interval falls too

# Long intervals.
_MISSED_PCT = const(160)  # of the last accepted interval: a longer one hides a missed beat
_SLOWING_PCT = const(190)  # of the same: the most that exhaling can stretch it to
_PAUSE_STEPS = const(10)  # a pause is longer than usual by this many steps, and by `_LARGE_PCT`
_UNSHARP_STEPS = const(3)  # the same, next to a pulse with more than `_SHARP_JITTER`
_LINGER_PCT = const(75)  # of an interval that exhaling stretched: the least that the next can be
_EASED_PCT = const(95)  # the most that the next can be
_HELD_PCT = const(115)  # the most, if the wearer has just inhaled
_INHALED_PCT = const(95)  # of the earlier level: an interval this short shows an inhalation

# Learning.
_MEAN_BEATS = const(16)  # the memory of the usual step and of the usual jitter
_TROUGH_BEATS = const(8)  # the time constant with which the trough rises
_PATIENCE = const(3)  # rejected intervals in a row, after which a new rate may be adopted


def is_jitter_outlier(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The pulse's jitter is huge, or stands out and is over half of a usual step or deep swing.

    As the rate swings, the tail of each pulse shifts under the next one and changes its shape.
    The swing is measured at the middle one of three intervals, which no one beat can move far.
    """
    if gate.jitter > _HUGE_JITTER:
        return True
    if gate.jitter <= max(_HARMLESS_JITTER, gate.usual_jitter_16 * _OUTLIER_PCT // 1600):
        return False
    if not (gate.previous_us and gate.later_us):  # at the ends of a run, no swing can be seen
        return True
    low_us, high_us = min(gate.previous_us, next_us), max(gate.previous_us, next_us)
    middle_us = max(low_us, min(interval_us, high_us))
    trend_us = 3 * min(middle_us - low_us, high_us - middle_us) // 2
    swing_us = max(trend_us, abs(middle_us - gate.recent.median_us))
    deep = gate.normal_us and swing_us > gate.normal_us * _DEEP_SWING_PCT // 100
    return 2 * gate.jitter * JITTER_US > max(gate.step_us, swing_us if deep else 0)


def is_displaced(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The pulse's jitter stands out, and the intervals zigzag as if this one beat had moved.

    A spike on the upstroke can move a beat by several times its jitter.
    """
    if gate.jitter <= gate.usual_jitter_16 * _OUTLIER_PCT // 1600:
        return False
    # Each of these three steps is twice the displacement, if nothing else changed.
    first_us, last_us = 2 * (interval_us - gate.previous_us), 2 * (gate.later_us - next_us)
    middle_us = interval_us - next_us
    twice_us = max(min(first_us, middle_us, last_us), -max(first_us, middle_us, last_us))
    return min(gate.previous_us, gate.later_us) > 0 and twice_us > gate.step_us * _ZIGZAG_PCT // 50


def is_too_fast(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """No human heart beats so fast."""
    return interval_us < SHORTEST_US


def is_new_rate(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """After several rejected intervals or a pause, three in a row agree with each other."""
    if gate.patience or not gate.learned:
        return False
    return (
        max(abs(interval_us - gate.previous_us), abs(interval_us - next_us)) <= gate.tolerance_us
    )


def is_early_at_start(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """No trough is known yet, and the interval is a seventh under the median, the next over it."""
    return not gate.learned and 7 * interval_us < 6 * gate.last_us < 6 * next_us


def is_split(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """A false beat cut an interval in two. This piece may look normal, but the sum fits better."""
    return 0 < next_us < 2 * (min(gate.recent.median_us, gate.last_us) - interval_us)


def is_usual(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The interval is near the last accepted one, or lies between the trough and the median."""
    if interval_us <= gate.last_us + gate.tolerance_us:
        return interval_us >= gate.trough_us or gate.last_us - interval_us <= gate.tolerance_us
    near_median = interval_us <= gate.recent.median_us + gate.tolerance_us
    return near_median and not is_missed(gate, interval_us, next_us)


def is_smooth_wave(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """All the recent intervals follow a smooth wave, as when deep breathing has just begun."""
    return gate.sharp and gate.recent.is_smooth()


def is_speeding_up(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """Inhaling shortens the intervals gradually. No pause follows, or else a lasting slowing."""
    before_us = gate.normal_us
    fall_us, further_us = before_us - interval_us, interval_us - next_us
    gradual_us = before_us * _GRADUAL_PCT // 100
    if 0 < further_us < fall_us:
        gradual_us = min(gradual_us + further_us, before_us * _CONTINUED_PCT // 100)
    if not (before_us and next_us) or interval_us >= gate.trough_us or fall_us > gradual_us:
        return False
    lasts = gate.later_us - before_us > max(gate.tolerance_us, next_us - gate.later_us)
    return lasts or next_us - interval_us <= gate.tolerance_us // (1 if gate.sharp else 2)


def is_dip(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The interval dips abruptly below the trough, and one of the next two is long again."""
    depth_us = min(gate.last_us, max(next_us, gate.later_us) or LONGEST_US) - interval_us
    limit_us = max(gate.trough_us * _SMALL_PCT // 100, gate.step_us * _DIP_STEPS)
    return interval_us < gate.trough_us and depth_us > limit_us


def is_premature(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The interval is far below the trough, or clearly below it with an abrupt step on a side."""
    trough_us, tolerance_us = gate.trough_us, gate.tolerance_us
    drop_us = max(trough_us * _DROP_PCT // 100, gate.step_us * _DROP_STEPS)
    rebounds = (next_us or LONGEST_US) - interval_us > tolerance_us
    abrupt = rebounds or gate.last_us - interval_us > drop_us
    return trough_us - interval_us > (tolerance_us if abrupt else trough_us * _LARGE_PCT // 100)


def is_delayed(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The beat was timed late, so a long interval is followed by one below the trough."""
    return interval_us > gate.last_us and 0 < next_us < gate.trough_us - gate.tolerance_us


def is_slowing(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """Exhaling can slow the heart at once. Unlike after a missed beat, it then stays slow."""
    intervals_us = gate.recent.intervals_us
    inhaled_us = max(gate.recent.median_us, intervals_us[0]) * _INHALED_PCT // 100
    inhaled = 0 < min(gate.normal_us, intervals_us[-gate.waiting - 2]) <= inhaled_us
    least_us = max(interval_us * _LINGER_PCT // 100, gate.last_us + gate.tolerance_us)
    lingers = least_us < next_us <= interval_us * (_HELD_PCT if inhaled else _EASED_PCT) // 100
    possible = interval_us <= gate.last_us * _SLOWING_PCT // 100
    return lingers and possible and (gate.sharp or inhaled)


def is_missed(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The interval is long enough to hide a beat."""
    return interval_us > gate.last_us * _MISSED_PCT // 100


def is_pause(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The interval is far longer than both the last accepted one and the median."""
    top_us = max(gate.last_us, gate.recent.median_us)
    steps = _PAUSE_STEPS if gate.sharp else _UNSHARP_STEPS
    return interval_us - top_us > max(top_us * _LARGE_PCT // 100, gate.step_us * steps)


def is_after_early(gate: "Gate", interval_us: int, next_us: int) -> bool:
    """The interval starts at a premature or false beat, however normal its length is."""
    return gate.early


# The first of these that holds gives the verdict on the length. If none does, it is ACCEPTED.
LENGTH_RULES = (
    (is_too_fast, codes.SHORT),
    (is_new_rate, codes.ACCEPTED),
    (is_early_at_start, codes.SHORT),
    (is_split, codes.SHORT),
    (is_usual, codes.ACCEPTED),
    (is_smooth_wave, codes.ACCEPTED),
    (is_speeding_up, codes.ACCEPTED),
    (is_dip, codes.SHORT),
    (is_premature, codes.SHORT),
    (is_delayed, codes.LONG),
    (is_slowing, codes.ACCEPTED),
    (is_missed, codes.LONG),
    (is_pause, codes.LONG),
)


class Gate:
    """Holds each beat until the next two have come. `judge` then gives its verdict."""

    def __init__(self, recent: "Recent") -> None:
        self.recent = recent
        self.waiting = 0  # the number of beats that have no verdict yet
        self._times_us, self._jitters = zeros(AHEAD + 1), zeros(AHEAD + 1)
        self._usual_16 = zeros(AHEAD + 1)  # the usual jitter before each of them
        self._mark = CLEAN  # of the newest pulse
        # These describe the beat that is being judged. `resume` sets the rest.
        self.later_us = 0  # the interval after the next, or 0 if unknown
        self.tolerance_us = 0  # the largest change in length that is unremarkable
        self.sharp = False  # whether the pulses at both ends of the interval have little jitter
        self.forget()
        self.resume(0, 0, CLEAN, 0)

    def forget(self) -> None:
        """Reset all that was learned of the wearer. The next beat must go to `resume`."""
        self.recent.forget()
        self.learned = False  # whether any interval has been accepted
        self.last_us = 0  # the last accepted interval
        self.trough_us = 0  # follows the accepted intervals down at once, and up slowly
        self.step_us = self._steps = 0  # the usual step, and how many steps it is the mean of
        self.mean_jitter_16 = self._count = 0  # likewise for jitter, up to the newest pulse

    def add(self, time_us: int, interval_us: int, mark: int, jitter: int) -> None:
        """Queue a beat. `mark` is CLEAN, or the verdict for the intervals on both sides."""
        self.recent.add(interval_us, max(mark, self._mark))
        push(self._times_us, AHEAD + 1, time_us)
        push(self._jitters, AHEAD + 1, jitter)
        push(self._usual_16, AHEAD + 1, self._track(jitter))
        self.waiting += 1
        self._mark = mark

    def resume(self, time_us: int, interval_us: int, mark: int, jitter: int) -> int:
        """Judge at once a beat that ends a pause, or that starts a run with an interval of 0.

        No other beat may be waiting.
        """
        stalled = max(mark, self._mark) == codes.STALLED
        self.time_us, self.interval_us, self.jitter = time_us, interval_us, jitter
        self.previous_us, self.usual_jitter_16, self._mark = 0, self._track(jitter), mark
        self.normal_us = 0  # the interval judged last, if its length was normal
        self.patience = 0  # counts down from `_PATIENCE` with each rejected interval
        self.early = False  # whether the beat judged last was premature or false
        self.jumped = False  # whether it began a very different rate
        self._misshapen: bool = is_jitter_outlier(self, 0, 0)
        return (codes.STALLED if stalled else codes.LONG) if interval_us else codes.FIRST

    def spoil(self) -> None:
        """Mark the newest pulse as misshapen after all."""
        self.recent.marks[-1] = self._mark = codes.MISSHAPEN

    def judge(self) -> int:
        """Return the verdict on the oldest waiting beat."""
        recent, next_us = self.recent, self._load()
        interval_us, mark = self.interval_us, recent.marks[-self.waiting]
        for rule, by_length in LENGTH_RULES:  # noqa: B007
            if rule(self, interval_us, next_us):
                break
        else:
            by_length = codes.ACCEPTED
        early = by_length == codes.SHORT
        # An ectopic beat zigzags too. It keeps its verdict, so that the rhythm test counts it.
        misshapen = self.jitter > _HARMLESS_JITTER and (
            is_jitter_outlier(self, interval_us, next_us)
            or (not by_length and is_displaced(self, interval_us, next_us))
        )
        if misshapen or self._misshapen:
            mark = max(mark, codes.MISSHAPEN)
        if not by_length and is_after_early(self, interval_us, next_us):
            by_length = codes.LONG if interval_us > recent.median_us else codes.SHORT
        # A lone interval has nothing to be compared with.
        verdict = mark or by_length or (codes.POOR_SIGNAL if recent.count < 2 else 0)

        # All is decided, and the state changes from here on.
        recent.marks[-self.waiting] = mark
        self.waiting -= 1
        self.normal_us = 0 if by_length else interval_us
        self.early, self._misshapen = early, misshapen
        self._learn(interval_us, rule, verdict)
        return verdict

    def _load(self) -> int:
        """Describe the oldest waiting beat to the rules, and return the interval after it."""
        recent, at = self.recent, -self.waiting
        intervals_us, jitter = recent.intervals_us, self._jitters[at]
        self.sharp = self.jitter <= _SHARP_JITTER >= jitter
        self.time_us, self.jitter = self._times_us[at], jitter
        self.usual_jitter_16 = self._usual_16[at]
        self.previous_us, self.interval_us = intervals_us[at - 1], intervals_us[at]
        self.later_us = intervals_us[at + 2] if at < -2 else 0
        if not self.learned:
            self.last_us, self.trough_us = recent.median_us, recent.ordered_us[0]
        tolerance_us = min(self.step_us * _TOLERANCE_STEPS, self.trough_us * _LARGE_PCT // 100)
        self.tolerance_us = max(tolerance_us, self.trough_us * _SMALL_PCT // 100)
        return intervals_us[at + 1] if at < -1 else 0

    def _learn(self, interval_us: int, rule: object, verdict: int) -> None:
        """Update what is known of the heart, given the length rule that held and the verdict."""
        self.jumped = False
        if rule is is_new_rate:
            off_us = max(self.trough_us - interval_us, interval_us - self.last_us)
            self.jumped = off_us > self.trough_us * _LARGE_PCT // 100
            self.last_us = self.trough_us = interval_us
        elif rule is is_smooth_wave:
            self.trough_us = min(self.trough_us, self.recent.ordered_us[0])
        if verdict:
            self.patience = max(self.patience - 1, 0)
            return
        if self.patience == _PATIENCE:  # the interval before was accepted too
            self._steps += self._steps < _MEAN_BEATS
            self.step_us += (abs(interval_us - self.last_us) - self.step_us) // self._steps
        if self.learned and interval_us > self.trough_us:
            self.trough_us += (interval_us - self.trough_us) // _TROUGH_BEATS
        else:
            self.trough_us = interval_us
        self.last_us, self.patience, self.learned = interval_us, _PATIENCE, True

    def _track(self, jitter: int) -> int:
        """Add a pulse to the mean jitter, and return that mean as it was before."""
        usual_16 = self.mean_jitter_16 or 16 * jitter
        if jitter:
            self._count += self._count < _MEAN_BEATS
            reach_16 = usual_16 // 2 + 8  # so that frequent outliers do not become usual
            off_16 = max(-reach_16, min(16 * jitter - usual_16, reach_16))
            self.mean_jitter_16 = usual_16 + off_16 // self._count
        return usual_16
