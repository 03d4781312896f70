"""Edges to a millisecond, from the scan that `keypad` runs in the system's own tick."""

import keypad

from pulsemeter.core import losses
from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_diff
from pulsemeter.ports.cpy import clock, pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.cpy.board import CircuitBoard

_EVENTS = const(128)  # rising and falling, of all pins together
_SCAN_US = const(1000)
_HIDES_A_BEAT_US = const(250_000)


class KeyEdges:
    def __init__(self, board: "CircuitBoard", numbers: list[int]) -> None:
        self._board = board
        keys = keypad.Keys(
            [pins.find(number) for number in numbers],
            value_when_pressed=True,
            pull=True,  # down, so that an unwired channel stays quiet
            interval=0.001,
            max_events=_EVENTS,
        )
        board.on_close(keys.deinit)
        self._queue, self._event = keys.events, keypad.Event()
        self._queue.clear()  # a pin that is high at the start did not rise then

    def poll(self, sink: "Sink") -> None:
        queue, event = self._queue, self._event
        for _ in range(len(queue)):
            queue.get_into(event)
            time_us = clock.from_ms(event.timestamp)
            if event.pressed:
                sink.edge(event.key_number, time_us, self._may_be_late(time_us))
            else:
                sink.fall(event.key_number, time_us, self._may_be_late(time_us))
            if queue.overflowed:
                break  # the queue now has room, so the hole need not be at its end
        if queue.overflowed:
            sink.count(losses.EDGES, len(queue) // 2 + 1)
            queue.clear()
            sink.gap_all()
        stall_us, self._board.stall_us = self._board.stall_us, None
        if stall_us and ticks_diff(stall_us[1], stall_us[0]) > _HIDES_A_BEAT_US:
            sink.count(losses.STALLED_EDGES)
            sink.gap_all()

    def _may_be_late(self, time_us: int) -> bool:
        """A write to the chip's own flash holds up the scan."""
        if not self._board.stall_us:
            return False
        start_us, end_us = self._board.stall_us
        return ticks_diff(time_us, start_us) >= 0 and ticks_diff(time_us, end_us) <= _SCAN_US
