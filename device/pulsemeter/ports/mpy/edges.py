"""Rising edges, timed by pin interrupts: the way that every MicroPython port has."""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import Pin

from pulsemeter.core import losses
from pulsemeter.core.kernel import const, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.mpy.board import MachineBoard

_SLOTS = const(32)
_LONGEST_TRANSFER_US = const(5000)  # a display page, which delays only soft handlers


class Ring:
    """Times, each with a note. One handler moves only `head`, and the loop only `tail`."""

    def __init__(self) -> None:
        self.head = self.tail = 0
        self._times_us = zeros(_SLOTS)
        self._notes = zeros(_SLOTS)
        self._overruns = self._overruns_seen = 0

    def put(self, time_us: int, note: int) -> None:
        following = (self.head + 1) % _SLOTS
        # After an overrun nothing is stored until the loop knows, so the hole is at the end.
        if following == self.tail or self._overruns != self._overruns_seen:
            self._overruns = (self._overruns + 1) & 0xFFFFFF
        else:
            self._times_us[self.head] = time_us
            self._notes[self.head] = note
            self.head = following

    def oldest_us(self) -> int:
        return self._times_us[self.tail]

    def take(self) -> int:
        """Remove the oldest, and return its note."""
        note = self._notes[self.tail]
        self.tail = (self.tail + 1) % _SLOTS
        return note

    def lost(self) -> int:
        """How many did not fit, once all that came before them have been taken."""
        overruns = self._overruns
        if self.tail != self.head:
            return 0
        count = (overruns - self._overruns_seen) & 0xFFFFFF
        self._overruns_seen = overruns
        return count


def input_pin(number: int) -> "Pin":
    return Pin(number, Pin.IN, Pin.PULL_DOWN)  # so that an unwired channel stays quiet


def listen(board: "MachineBoard", number: int, handler: "Callable[[object], None]") -> bool:
    """Call the handler at each rising edge. Return whether the interrupt is a hard one."""
    pin, pacer = input_pin(number), board.pacer()
    board.on_close(lambda: pin.irq(None))
    try:
        pin.irq(handler, Pin.IRQ_RISING, hard=True)
    except TypeError:
        pin.irq(handler, Pin.IRQ_RISING)
        return False
    if not pacer.hard:
        pacer.tolerance_us = _LONGEST_TRANSFER_US
    return True


def _handler(board: "MachineBoard", ring: Ring) -> "Callable[[object], None]":
    def _on_edge(_: object) -> None:
        try:
            ring.put(ticks_us(), 0)
        except KeyboardInterrupt:
            board.interrupted = True

    return _on_edge


class InterruptEdges:
    def __init__(self, board: "MachineBoard", pins: list[int]) -> None:
        self._pacer = board.pacer()
        self._rings = [Ring() for _ in pins]
        for pin, ring in zip(pins, self._rings):
            self._hard = listen(board, pin, _handler(board, ring))

    def poll(self, sink: "Sink") -> None:
        pacer = self._pacer
        stalls_head, flooded_us = pacer.stalls_head, -1 if self._hard else pacer.flooded_us
        for index in range(len(self._rings)):
            self._drain(sink, index, flooded_us)
        pacer.stalls_tail = stalls_head  # all the edges that those touched are now read
        if flooded_us >= 0:
            pacer.flooded_us = -1

    def _drain(self, sink: "Sink", index: int, flooded_us: int) -> None:
        """A flood drops soft handlers unseen, so it breaks the run unless an edge got through."""
        ring = self._rings[index]
        head = ring.head
        while ring.tail != head:
            time_us = ring.oldest_us()
            ring.take()
            late = self._pacer.may_be_late(time_us)
            if flooded_us >= 0 and (late or ticks_diff(time_us, flooded_us) > 0):
                flooded_us = -1
                if not late:
                    _break_run(sink, index, losses.STALLED_EDGES, 1)
            sink.edge(index, time_us, late)
        _break_run(sink, index, losses.STALLED_EDGES, flooded_us >= 0)
        _break_run(sink, index, losses.EDGES, ring.lost())


def _break_run(sink: "Sink", index: int, loss: int, count: int) -> None:
    if count:
        sink.count(loss, count)
        sink.gap(index)
