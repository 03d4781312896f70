"""Rising edges of several pins behind one OR-ed interrupt (Langereis 2010, section 4.3).

The interrupt times an edge, and a scan tells whose it was. But while any pin is high the gate
hides every other edge, so the timer scans as well, and times those to a millisecond.
"""

from time import ticks_us  # type: ignore[attr-defined]

from machine import Pin

from pulsemeter.core import losses
from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.ticks import ticks_add, ticks_diff
from pulsemeter.ports.mpy.edges import Ring, input_pin, listen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.mpy.board import MachineBoard

_SLOTS = const(32)
_SAME_EDGE_US = const(2000)  # how far a soft interrupt may lag the scan that saw its edge
_WIDEST_SCAN_US = const(2500)
_SHORTEST_PULSE_US = const(60_000)  # a longer pause between scans could miss a whole pulse
_SAY_FOR_US = const(15_000_000)
_SAYING = "the OR gate hid %d edges, so their timing is only to 1 ms: try without interrupt_pin"


class OredEdges:
    """A ring's note has a bit for each pin that rose, and above those the time since a scan."""

    def __init__(
        self,
        board: "MachineBoard",
        pins: list[int],
        interrupt_pin: int,
        warn: "Callable[[str], None]",
    ) -> None:
        self._board = board
        self._warn = warn
        self._reads = [input_pin(number).value for number in reversed(pins)]
        self._interrupts, self._scans = Ring(_SLOTS), Ring(_SLOTS)
        self._last_us = zeros(len(pins))
        self._hidden = 0
        self._warned_us = -1  # while there is no warning
        self._levels, self._scanned_us = self._read(), ticks_us()
        self._pacer = board.pacer()
        self._pacer.scan = self._on_tick
        listen(board, input_pin(interrupt_pin), self._on_interrupt, Pin.IRQ_RISING)

    def _read(self) -> int:
        levels = 0
        for read in self._reads:
            levels = levels << 1 | read()
        return levels

    def _on_interrupt(self, _: object) -> None:
        try:
            self._interrupts.put(ticks_us(), self._read())  # a moment ago, all were low
        except KeyboardInterrupt:
            self._board.interrupted = True

    def _on_tick(self, now_us: int) -> None:
        levels = self._read()
        risen = levels & ~self._levels
        span_us = max(1, min(ticks_diff(now_us, self._scanned_us), _SHORTEST_PULSE_US))
        if risen or span_us == _SHORTEST_PULSE_US:
            self._scans.put(now_us, span_us << 8 | risen)
        self._levels, self._scanned_us = levels, now_us

    def poll(self, sink: "Sink") -> None:
        self._drain(sink)
        self._pacer.forget_stalls()
        lost = self._interrupts.lost() + self._scans.lost()
        if lost:
            sink.count(losses.EDGES, lost)
            sink.gap_all()
        if self._warned_us >= 0 and ticks_diff(ticks_us(), self._warned_us) > _SAY_FOR_US:
            self._warned_us = -1
            self._warn("")

    def _drain(self, sink: "Sink") -> None:
        """Merge the rings by time. Of two sightings of one edge, the interrupt's goes first."""
        interrupts, scans = self._interrupts, self._scans
        scans_head = scans.head  # first, so that each scan's interrupt is in sight too
        interrupts_head = interrupts.head
        while scans.tail != scans_head or interrupts.tail != interrupts_head:
            ring = scans if interrupts.tail == interrupts_head else interrupts
            lead_us = ticks_diff(interrupts.oldest_us(), scans.oldest_us())
            if scans.tail != scans_head and lead_us > _SAME_EDGE_US:
                ring = scans
            self._pass_on(sink, ring.oldest_us(), ring.take())

    def _pass_on(self, sink: "Sink", time_us: int, note: int) -> None:
        span_us = note >> 8
        for index in range(len(self._reads)):
            since_us = abs(ticks_diff(time_us, self._last_us[index]))
            if note >> index & 1 and since_us > span_us + _SAME_EDGE_US:
                self._last_us[index] = time_us
                if span_us:
                    self._pass_on_hidden(sink, index, time_us, span_us)
                else:
                    sink.edge(index, time_us, self._pacer.may_be_late(time_us))
        if span_us == _SHORTEST_PULSE_US:
            sink.count(losses.STALLED_EDGES)
            sink.gap_all()

    def _pass_on_hidden(self, sink: "Sink", index: int, time_us: int, span_us: int) -> None:
        self._hidden += 1
        self._warned_us = time_us
        self._warn(_SAYING % self._hidden)
        if span_us <= _WIDEST_SCAN_US:
            sink.edge(index, ticks_add(time_us, -span_us // 2), False)
        else:
            sink.count(losses.EDGES)
            sink.gap(index)
