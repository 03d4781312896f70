"""The queues before and behind a channel's gate.

With them, neither the gate nor an output is called from deep inside a sensor's driver or the
detector. CircuitPython has only 1536 bytes of stack.
"""

from pulsemeter.core.kernel import const, zeros

# In place of a verdict.
GAP = const(255)  # data was lost, or the gain was changed
PULSE = const(254)  # a pulse or edge as measured, before the gate. A run's first has interval 0
EDGE = const(253)  # a comparator's rising edge, likewise
# And before the gate, where a pulse has its mark as the verdict and its jitter as the note.
STALLED_EDGE = const(252)
END_OF_RUN = const(251)
PROOF = const(250)  # that the beats are real
STEADY = const(249)  # pulses are coming. The note is the state to show should they be poor
UNSTEADY = const(248)  # they are not, and the note is why
FALL = const(247)  # a comparator's falling edge. The note says whether a stall may have shifted it
EDGES_LOST = const(246)


class Beat:
    """One entry of a queue. Its reader fills the same one again and again: do not keep it."""

    def __init__(self) -> None:
        self.index = 0  # of the channel
        self.time_us = self.interval_us = self.verdict = 0
        self.note = 0  # its jitter, and the rhythm's order: see `tally`


class BeatQueue:
    """Empty it after each look at the sensor, and it allocates nothing."""

    def __init__(self, places: int, with_intervals: bool = True) -> None:
        # An entry is its time, its note and verdict, and last its interval. Without intervals it
        # is a word shorter: the note and verdict then overwrite the interval.
        self._size = 3 if with_intervals else 2
        self._words = zeros(places * self._size)
        self._head = self._tail = 0

    def put(self, time_us: int, interval_us: int, verdict: int, note: int = 0) -> None:
        words, at = self._words, self._head
        end = at + self._size
        if at == len(words):  # after a long stall, growing is better than losing a beat
            words.extend(zeros(self._size))
        words[at] = time_us
        words[end - 1] = interval_us
        words[at + 1] = note << 8 | verdict
        self._head = end

    def take(self, beat: Beat) -> bool:
        """Move the oldest entry into `beat`, if there is one."""
        words, at = self._words, self._tail
        if at >= self._head:
            self._head = 0  # first, so that a Ctrl-C just here repeats no beat
            self._tail = 0
            return False
        end = self._tail = at + self._size
        beat.time_us, beat.interval_us = words[at], words[end - 1]
        beat.verdict, beat.note = words[at + 1] & 255, words[at + 1] >> 8
        return True
