"""The last few intervals as they were measured, for the gate, the quality and the rate."""

from pulsemeter.core.kernel import const, kernel, ptr32, zeros

CLEAN = const(0)  # a pulse's mark is this, or the verdict that its intervals must get
SHORTEST_US = const(240000)  # 250 a minute
LONGEST_US = const(2500000)  # 24 a minute
BREAK_US = const(3000000)  # after this long with no pulse, another person may wear the sensor

_SIZE = const(11)
_FOR_RATE = const(6)  # an even number, so that short and long in turn have no majority
_FOR_SMOOTH = const(5)  # the fewest intervals in which a wave can be seen
_EVEN_US = const(5000000)  # the least time that intervals must span to count as even


@kernel
def push(values: ptr32, size: int, value: int) -> None:
    """Drop the first value, and put a new one last."""
    at = 1
    while at < size:
        values[at - 1] = values[at]
        at += 1
    values[size - 1] = value


@kernel
def _sort(ordered: ptr32, values: ptr32, count: int) -> None:
    """The last `count` values, by insertion."""
    done = 0
    while done < count:
        value = values[_SIZE - 1 - done]
        at = done
        while at > 0 and ordered[at - 1] > value:
            ordered[at] = ordered[at - 1]
            at -= 1
        ordered[at] = value
        done += 1


class Recent:
    """Places count back from the newest, -1. An interval has the greater mark of its two ends."""

    def __init__(self) -> None:
        self.intervals_us = zeros(_SIZE)
        self.marks = zeros(_SIZE)
        self.ordered_us = zeros(_SIZE)  # the first `count` are the intervals, shortest first
        self.forget()

    def forget(self) -> None:
        self.count = self.median_us = 0
        for at in range(_SIZE):
            self.intervals_us[at] = self.marks[at] = 0

    def add(self, interval_us: int, mark: int) -> None:
        push(self.intervals_us, _SIZE, interval_us)
        push(self.marks, _SIZE, mark)
        count = self.count = min(self.count + 1, _SIZE)
        _sort(self.ordered_us, self.intervals_us, count)
        self.median_us = self.ordered_us[count // 2]

    def is_even(self) -> bool:
        """Whether all the intervals so far, six seconds of them or so, agree closely."""
        count, median_us = self.count, self.median_us
        spread_us = self.ordered_us[count - 1] - self.ordered_us[0]
        return count > 2 and median_us > _EVEN_US // count and spread_us < median_us // 8

    def is_clean(self) -> bool:
        """Whether the last three intervals had pulses in good shape at their ends."""
        return self.marks[-1] == self.marks[-2] == self.marks[-3] == CLEAN

    def is_orderly(self) -> bool:
        """Whether the intervals change little from one to the next, or else smoothly."""
        steps_us = 0
        for at in range(2 - self.count, 0):
            steps_us += abs(self.intervals_us[at] - self.intervals_us[at - 1])
        return steps_us // max(self.count, 1) < self.median_us // 12 or self.is_smooth()

    def is_smooth(self) -> bool:
        """Whether the intervals swing in waves, as with breathing, and do not jump about.

        Second differences are 1.7 times the first for random values, twice for an ectopic beat,
        and 1.2 times for a wave of five beats; the limit is 4/3. An ectopic beat at either end
        shows as one step of twice the mean.
        """
        intervals_us = self.intervals_us
        steps_us = bends_us = most_us = 0
        for at in range(2 - self.count, 0):
            step_us = intervals_us[at] - intervals_us[at - 1]
            bends_us += abs(step_us - intervals_us[at - 1] + intervals_us[at - 2])
            steps_us, most_us = steps_us + abs(step_us), max(most_us, abs(step_us))
        even = most_us * (self.count - 2) < 2 * steps_us
        return self.count >= _FOR_SMOOTH and even and 3 * bends_us < 4 * steps_us

    def cycle_us(self, disordered: bool) -> int:
        """The mean of the last six intervals, strays apart; or 0 unless two in three agree.

        In a rhythm with no order none is a stray, and it takes more of them.
        """
        clean = [self.intervals_us[at] for at in range(-self.count, 0) if not self.marks[at]]
        if disordered:
            return sum(clean) // len(clean) if len(clean) >= _SIZE - 2 else 0
        last = sorted(clean[-_FOR_RATE:])
        if len(last) < 2:
            return 0
        median_us = last[len(last) // 2]
        near = [one for one in last if abs(one - median_us) <= median_us // 4]
        agreed = 3 * len(near) >= 2 * len(last) and median_us >= SHORTEST_US
        return sum(near) // len(near) if agreed else 0
