"""The interval gate in floating point, over a whole series of pulses.

Intervals are in microseconds. The running means and the trend are rounded down, as on the board,
but no threshold is rounded. The verdicts are the same as the board's.
"""

from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from math import floor, inf

import numpy as np
from numpy.typing import ArrayLike, NDArray

SHORTEST_US, LONGEST_US, BREAK_US = 240e3, 2.5e6, 3e6
WINDOW = 11  # the number of intervals in view, of which up to two follow the one being judged


class Verdict(IntEnum):
    ACCEPTED = 0
    FIRST = 1
    SHORT = 2
    LONG = 3
    MISSHAPEN = 4
    POOR_SIGNAL = 5
    STALLED = 6


def _pct(percent: int, value: float) -> float:
    """Dividing last keeps a whole result exact, which multiplying by 0.07 would not."""
    return percent * value / 100


@dataclass
class _View:
    """The intervals in view, oldest first. One that is not there counts as 0."""

    window: list[float]
    ahead: int  # how many of them follow the one being judged
    sharp: bool  # whether both of its pulses have little jitter

    def __post_init__(self) -> None:
        padded = [0.0, 0.0, *self.window, 0.0, 0.0]
        around = padded[len(self.window) - self.ahead - 1 :][:5]
        self.earlier, self.before, self.this, self.next, self.later = around
        self.median = sorted(self.window)[len(self.window) // 2]

    def is_smooth(self) -> bool:
        if len(self.window) < 5:
            return False
        steps, bends = np.abs(np.diff(self.window))[1:], np.abs(np.diff(self.window, 2))
        return bool(bends.sum() < 4 * steps.sum() / 3 and steps.max() < 2 * steps.mean())


@dataclass
class _Wearer:
    """All that is known of one wearer."""

    intervals: list[float] = field(default_factory=list)
    learned: bool = False
    last: float = 0.0
    trough: float = 0.0
    step: float = 0.0
    steps: int = 0
    jitter: float = 0.0
    jitters: int = 0
    normal: float = 0.0  # the interval before, if its length was normal
    rejected: float = inf  # how many intervals in a row

    @property
    def tolerance(self) -> float:
        return max(_pct(7, self.trough), min(2 * self.step, _pct(20, self.trough)))

    def usual_jitter(self, jitter: int) -> float:
        """Return the usual jitter before this pulse, and then learn from the pulse."""
        usual = self.jitter or jitter
        if jitter:
            self.jitters = min(self.jitters + 1, 16)
            reach = floor(8 * usual) / 16 + 0.5
            change = max(-reach, min(jitter - usual, reach))
            self.jitter = usual + floor(16 * change / self.jitters) / 16
        return usual

    def is_outlier(self, view: _View | None, jitter: int, usual: float) -> bool:
        if jitter > 50 or jitter <= max(10, 2.5 * usual):
            return jitter > 50
        if not (view and view.before and view.later):
            return True
        low, middle, high = sorted([view.before, view.this, view.next])
        between = min(view.before, view.next) < view.this < max(view.before, view.next)
        trend = floor(1.5 * min(middle - low, high - middle)) if between else 0
        swing = max(trend, abs(middle - view.median))
        deep = 0 < _pct(4, self.normal) < swing
        return 500 * jitter > max(self.step, swing * deep) / 2

    def is_displaced(self, view: _View) -> bool:
        shifts = np.diff([view.before, view.this, view.next, view.later]) / [1, -2, 1]
        least = max(shifts.min(), -shifts.max())
        return bool(view.before and view.later and least > _pct(75, self.step))

    def by_length(self, view: _View) -> Verdict:
        """Judge the length. A new rate or a smooth wave also moves the trough."""
        this = view.this
        if not self.learned:
            self.last, self.trough = view.median, min(view.window)
        if this < SHORTEST_US:
            return Verdict.SHORT
        steady = max(abs(this - view.before), abs(this - view.next)) <= self.tolerance
        if self.learned and self.rejected >= 3 and steady:
            self.last = self.trough = this
            return Verdict.ACCEPTED
        if not self.learned and view.next > view.median > 7 * this / 6:
            return Verdict.SHORT
        whole = min(view.median, self.last)
        if abs(this + view.next - whole) < whole - this:
            return Verdict.SHORT
        lowest = min(self.trough, self.last - self.tolerance)
        highest = min(max(self.last, view.median) + self.tolerance, _pct(160, self.last))
        if lowest <= this <= highest:
            return Verdict.ACCEPTED
        if view.sharp and view.is_smooth():
            self.trough = min(self.trough, *view.window)
            return Verdict.ACCEPTED
        if this < lowest:
            early = self.is_early(view) and not self.is_speeding_up(view)
            return Verdict.SHORT if early else Verdict.ACCEPTED
        return Verdict.LONG if self.is_late(view) else Verdict.ACCEPTED

    def is_speeding_up(self, view: _View) -> bool:
        fall, further = self.normal - view.this, view.this - view.next
        credit = further if 0 < further < fall else 0
        gradual = fall - credit <= _pct(10, self.normal) and fall <= _pct(22, self.normal)
        lasts = view.later - self.normal > max(self.tolerance, view.next - view.later)
        no_pause = -further <= self.tolerance * (1 if view.sharp else 0.5)
        return bool(self.normal and view.next) and gradual and (lasts or no_pause)

    def is_early(self, view: _View) -> bool:
        drop, below = self.last - view.this, self.trough - view.this
        recovery = (max(view.next, view.later) or LONGEST_US) - view.this
        if min(drop, recovery) > max(_pct(7, self.trough), 3 * self.step):
            return True
        rebounds = (view.next or LONGEST_US) - view.this > self.tolerance
        abrupt = rebounds or drop > max(_pct(9, self.trough), 4 * self.step)
        return below > (self.tolerance if abrupt else _pct(20, self.trough))

    def is_late(self, view: _View) -> bool:
        this, top = view.this, max(self.last, view.median)
        if view.next and self.trough - view.next > self.tolerance:
            return True
        level = max(view.median, view.window[0] if len(view.window) == WINDOW else 0)
        inhaled = 0 < min(self.normal, view.earlier) <= _pct(95, level)
        least = max(_pct(75, this), self.last + self.tolerance)
        if least < view.next <= _pct(115 if inhaled else 95, this) and (view.sharp or inhaled):
            return this > _pct(190, self.last)
        pause = max(_pct(20, top), self.step * (10 if view.sharp else 3))
        return this > _pct(160, self.last) or this - top > pause

    def learn(self, this: float) -> None:
        if not self.rejected:
            self.steps = min(self.steps + 1, 16)
            self.step += floor((abs(this - self.last) - self.step) / self.steps)
        risen = self.trough + floor((this - self.trough) / 8)
        self.trough = min(this, risen) if self.learned else this
        self.last, self.learned, self.rejected = this, True, 0


def verdicts(
    intervals_us: ArrayLike, jitters: ArrayLike = 0, marks: ArrayLike = 0, starts: ArrayLike = 0
) -> NDArray[np.uint8]:
    """Return the verdict on the interval that ends at each pulse.

    Each argument has a value for each pulse; the first pulse's interval is not read. Jitter is in
    half milliseconds, or 0 if unknown. A mark is 0, or the verdict that the intervals on both
    sides of the pulse must get. A pulse `starts` a run if data was lost before it.
    """
    intervals = np.asarray(intervals_us, float)
    jitters, marks, first = (np.full(len(intervals), each) for each in (jitters, marks, starts))
    first[:1] = True
    marked = np.maximum(marks, np.roll(marks, 1))
    found = np.where(marked == Verdict.STALLED, Verdict.STALLED, Verdict.LONG).astype(np.uint8)
    found[first > 0] = Verdict.FIRST
    bounds = [*np.flatnonzero((first > 0) | (intervals > LONGEST_US)), len(intervals)]
    wearer = _Wearer()
    for start, stop in pairwise(bounds):
        if intervals[start] >= BREAK_US:
            wearer = _Wearer()
        run = (each[start:stop].tolist() for each in (intervals, jitters, marked))
        found[start + 1 : stop] = _judge_run(wearer, *run)
    return found


def _judge_run(
    wearer: _Wearer, intervals: list[float], jitters: list[int], marks: list[int]
) -> list[int]:
    """Judge the intervals between pulses that follow each other with no pause."""
    usual = [wearer.usual_jitter(jitter) for jitter in jitters]
    offset = len(wearer.intervals)
    wearer.intervals += intervals[1:]
    wearer.normal, wearer.rejected = 0.0, inf
    found, was_early, was_odd = [], False, wearer.is_outlier(None, jitters[0], usual[0])
    for i in range(1, len(intervals)):
        ahead, jitter = min(2, len(intervals) - 1 - i), jitters[i]
        stop = offset + i + ahead
        window = wearer.intervals[max(0, stop - WINDOW) : stop]
        view = _View(window, ahead, sharp=max(jitters[i - 1], jitter) <= 20)
        length = wearer.by_length(view)
        odd = wearer.is_outlier(view, jitter, usual[i])
        if not length and jitter > max(10, 2.5 * usual[i]):
            odd = odd or wearer.is_displaced(view)
        early = length == Verdict.SHORT
        if was_early and not length:
            length = Verdict.LONG if view.this > view.median else Verdict.SHORT
        mark = max(marks[i], Verdict.MISSHAPEN * (odd or was_odd))
        found.append(mark or length or Verdict.POOR_SIGNAL * (len(window) < 2))
        if found[-1]:
            wearer.rejected += 1
        else:
            wearer.learn(view.this)
        wearer.normal, was_early, was_odd = 0.0 if length else view.this, early, odd
    return found
