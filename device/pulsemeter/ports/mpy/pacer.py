"""The 500 Hz timer. It takes the samples, and its lateness reveals stalls."""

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
        self.stalls_head = self.stalls_tail = 0
        try:
            timer = Timer(-1)
        except ValueError:  # ESP32 has only hardware timers
            timer = Timer(0)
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
                self.note_stall(now_us, now_us)  # what it delayed is stamped about now
                if since_us > _FULL_QUEUE_US and self.on_full_queue:
                    self.on_full_queue(now_us, since_us)
            elif (
                since_us < _PERIOD_US // 2 and self._ends_us[self.stalls_head - 1] == self._last_us
            ):
                self._ends_us[self.stalls_head - 1] = now_us  # or after the missed ticks' burst
            self._last_us = now_us
        except KeyboardInterrupt:
            self._board.interrupted = True

    def note_stall(self, start_us: int, end_us: int) -> None:
        following = (self.stalls_head + 1) % _STALLS
        if following == self.stalls_tail:  # full: stretch the newest instead
            self._ends_us[self.stalls_head - 1] = end_us
        else:
            self._starts_us[self.stalls_head] = start_us
            self._ends_us[self.stalls_head] = end_us
            self.stalls_head = following

    def may_be_late(self, time_us: int) -> bool:
        """Whether a handler that read this time may have been kept waiting."""
        place = self.stalls_tail
        while place != self.stalls_head:
            start_us = self._starts_us[place]
            length_us = ticks_diff(self._ends_us[place], start_us)
            if -_BACKLOG_US <= ticks_diff(time_us, start_us) <= length_us + _BACKLOG_US:
                return True
            place = (place + 1) % _STALLS
        return False
