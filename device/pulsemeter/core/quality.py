"""One state for a channel, from its verdicts and from what its source says of the signal."""

from pulsemeter.core import codes
from pulsemeter.core.kernel import const
from pulsemeter.core.recent import BREAK_US, LONGEST_US, SHORTEST_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.recent import Recent

# Trust gains one for an accepted interval and loses two for a rejected one, so it holds its own
# while two in three are accepted. A channel that has become good stays so until trust is gone.
_ENOUGH = const(6)  # for an orderly rhythm
_MOST = const(12)
_LEAST = const(-16)
_MOST_BLAME = const(7)
_OUTSIDE = const(3)  # intervals in a row, for a pulse to be out of range


class Quality:
    def __init__(self, recent: "Recent") -> None:
        self.steady = False  # whether pulses are coming
        self.trouble = codes.NO_CONTACT  # the likeliest cause if they are not, or are misshapen
        self.blurred = False  # whether they differ too much in shape for their times to count
        self._recent = recent
        self._outside = 0  # intervals in a row that no pulse has; breaks are such intervals
        self.forget()

    def forget(self) -> None:
        self._good, self._trust = False, 0
        self._floor = _LEAST  # how low trust can sink
        self._blame = 0  # above zero where shape fails, below where rhythm does

    def state(self) -> int:
        if not self.steady:
            return self.trouble
        if self._good:
            return codes.GOOD
        if self._blame == 0 and self._outside < _OUTSIDE:
            return codes.SETTLING
        return self.culprit()

    def is_sure(self) -> bool:
        """Whether hardly any interval has been rejected of late."""
        return self._trust > _ENOUGH

    def culprit(self) -> int:
        """What has spoilt the most intervals of late."""
        if self._outside == _OUTSIDE:
            return codes.OUT_OF_RANGE
        if self._blame > 0:
            return self.trouble
        return codes.NOISY if self.blurred else codes.IRREGULAR

    def count(self, verdict: int, interval_us: int) -> None:
        inside = SHORTEST_US <= interval_us <= LONGEST_US
        self._outside = 0 if inside or not interval_us else min(self._outside + 1, _OUTSIDE)
        if verdict == codes.ACCEPTED:
            self._trust = min(self._trust + 1, _MOST)
            if not self._good and self._is_convincing():
                self.vouch()
        elif verdict != codes.FIRST and verdict != codes.STALLED and interval_us < BREAK_US:
            self._trust = max(self._trust - 2, self._floor)
            self._good = self._good and self._trust > 0
            blame = 2 if verdict == codes.MISSHAPEN else -2
            # Kept odd, since 0 means that nothing has been rejected yet.
            self._blame = max(-_MOST_BLAME, min((self._blame | 1) + blame, _MOST_BLAME))

    def vouch(self) -> None:
        """There is proof enough that the beats are real."""
        self._good, self._floor, self._trust = True, 0, max(self._trust, _ENOUGH)

    def harden(self) -> None:
        """Edges have no shape to prove them: the longer they are erratic, the more it takes."""
        if not self._good:
            self._floor = max(self._floor - 1, _LEAST)

    def _is_convincing(self) -> bool:
        if self._trust >= _ENOUGH:
            return self._trust == _MOST or self._recent.is_orderly()
        if self._blame > 0:  # after a jolt the rhythm is not in doubt
            return self._trust >= 2 and self._recent.is_clean()
        return self._blame == 0 and self._recent.is_even()  # a slow pulse cannot wait for more
