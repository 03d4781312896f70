"""The 500 Hz timer. It takes the samples, and its lateness reveals stalls.

A tick can interrupt the loop between any two statements, so no variable here has two writers. Only
the handler adds to the ring of stalls, and only the loop moves its tail. The loop's own stalls,
its flash writes, are kept apart in `board.stall_us`.
"""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import Timer

from pulsemeter.core.kernel import const, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.ports.mpy.board import MachineBoard

_RATE_HZ = const(500)
_PERIOD_US = const(2000)
_STALLS = const(16)
_BACKLOG_US = const(400)  # handlers that waited for a stall all run this close to its end
_FULL_QUEUE_US = const(15_000)  # by then the missed ticks leave no room for another soft handler


class Pacer:
    def __init__(self, board: "MachineBoard") -> None:
        self.task: Callable[[int], None] | None = None
        self.scan: Callable[[int], None] | None = None  # a second task, after the first
        # Called with the time and the length of a stall that may have filled the scheduler's
        # queue, which then drops soft handlers without notice.
        self.on_full_queue: Callable[[int, int], None] | None = None
        # A soft handler suffers every delay that the timer does. One that is hard is held up only
        # by masking, which `InterruptEdges` tells from a bus transfer by raising this.
        self.tolerance_us = 500
        self._board = board
        self._last_us = ticks_us()
        self._starts_us = zeros(_STALLS)
        self._ends_us = zeros(_STALLS)
        self._head = self._tail = self._head_at_poll = 0
        # From MicroPython 1.29 an ESP32 has a software timer too, but that one skips late ticks.
        timer = Timer(0 if board.config["chip"].startswith("esp32") else -1)
        board.on_close(timer.deinit)
        try:
            timer.init(freq=_RATE_HZ, callback=self._on_tick, hard=True)
            self.hard = True
        except (TypeError, ValueError):
            timer.init(freq=_RATE_HZ, callback=self._on_tick)
            self.hard = False

    def _on_tick(self, _: object) -> None:
        try:
            now_us = ticks_us()
            if self.task:
                self.task(now_us)
            if self.scan:
                self.scan(now_us)
            since_us = ticks_diff(now_us, self._last_us)
            if since_us > _PERIOD_US + self.tolerance_us:
                self._note_stall(now_us)  # what it delayed is stamped about now
                if since_us > _FULL_QUEUE_US and self.on_full_queue:
                    self.on_full_queue(now_us, since_us)
            elif since_us < _PERIOD_US // 2 and self._ends_us[self._head - 1] == self._last_us:
                self._ends_us[self._head - 1] = now_us  # or after the missed ticks' burst
            self._last_us = now_us
        except KeyboardInterrupt:
            self._board.interrupted = True

    def _note_stall(self, now_us: int) -> None:
        following = (self._head + 1) % _STALLS
        if following == self._tail:  # full: stretch the newest instead
            self._ends_us[self._head - 1] = now_us
        else:
            self._starts_us[self._head] = self._ends_us[self._head] = now_us
            self._head = following

    def may_be_late(self, time_us: int) -> bool:
        """Whether a handler that read this time may have been kept waiting."""
        place = self._tail
        while place != self._head:
            if _is_during(time_us, self._starts_us[place], self._ends_us[place]):
                return True
            place = (place + 1) % _STALLS
        stall_us = self._board.stall_us
        return stall_us is not None and _is_during(time_us, stall_us[0], stall_us[1])

    def forget_stalls(self) -> None:
        """Call this after reading the edges.

        A stall that the timer found is kept for one more poll, since the soft handlers that it
        delayed may not all have run yet.
        """
        self._tail, self._head_at_poll = self._head_at_poll, self._head
        self._board.stall_us = None


def _is_during(time_us: int, start_us: int, end_us: int) -> bool:
    since_us: int = ticks_diff(time_us, start_us)
    return bool(-_BACKLOG_US <= since_us <= ticks_diff(end_us, start_us) + _BACKLOG_US)
