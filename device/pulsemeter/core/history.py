"""The last few minutes of accepted intervals, in little over three bytes each."""

from pulsemeter.core.kernel import const, zeros

STEP_US = const(64)  # the unit of length, which leaves every metric within 0.1 ms
LONGEST = const(65535)

# The kinds of entry.
GAP = const(0)  # time that no accepted interval covers
LONE = const(1)  # an interval that follows a gap
NEAR = const(2)  # one within 50 ms of the one before, to the microsecond
FAR = const(3)  # one further from it, which NN50 counts


def to_steps(length_us: int) -> int:
    return (length_us + STEP_US // 2) // STEP_US


class History:
    """A ring of entries that follow each other in time, each a length, a kind and a note."""

    def __init__(self, seconds: int) -> None:
        self.size = seconds * 15 // 4  # a little over 220 a minute
        self.count = 0
        self.newest = 0
        self.lengths = zeros(self.size, "H")
        self.notes = bytearray(self.size)  # see `tally`
        self._kinds = bytearray(self.size // 4 + 1)  # two bits each

    def append(self, length: int, kind: int, note: int) -> None:
        place = self.newest = (self.newest + 1) % self.size
        shift = 2 * (place & 3)
        self.lengths[place], self.notes[place] = length, note
        self._kinds[place >> 2] = self._kinds[place >> 2] & ~(3 << shift) | kind << shift
        self.count = min(self.count + 1, self.size)

    def kind(self, place: int) -> int:
        return self._kinds[place >> 2] >> 2 * (place & 3) & 3
