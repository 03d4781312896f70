"""Edges, timed by pin interrupts: the way that every MicroPython port has.

One handler serves both edges of a pin. A hard handler (RP2) reads from the interrupt's flags which
of them occurred. A soft handler (ESP32) has only the pin's level, which it may read late, and it
may be dropped altogether. So its edges are inferred from that level and the one before.
"""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import Pin

from pulsemeter.core import losses
from pulsemeter.core.kernel import const, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.mpy.board import MachineBoard

_SLOTS = const(63)  # for both edges of 31 pulses, and one that stays empty
_LONGEST_TRANSFER_US = const(5000)  # a display page, which delays only soft handlers
_SAME_BURST_US = const(2000)  # handlers that were queued together run this close to one another
_SHORTEST_BEAT_US = const(250_000)

# The bits of an edge's note.
_HIGH = const(1)  # the level that was read
_FELL = const(4)  # these two are an RP2's interrupt flags
_ROSE = const(8)
_AFTER_STALL = const(16)  # the timer read the level, because handlers may have been dropped
_AFTER_LONG_STALL = const(32)  # the same, and a whole beat would have fitted into the stall
_LENGTH_SHIFT = const(6)  # above these bits is the length of such a stall, in microseconds


class Ring:
    """Times, each with a note. Handlers move only `head`, and the loop only `tail`."""

    def __init__(self, slots: int) -> None:
        self.head = self.tail = 0
        self._slots = slots
        self._times_us = zeros(slots)
        self._notes = zeros(slots)
        self._overruns = self._overruns_seen = 0

    def put(self, time_us: int, note: int) -> None:
        following = (self.head + 1) % self._slots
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
        self.tail = (self.tail + 1) % self._slots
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


def listen(
    board: "MachineBoard", pin: "Pin", handler: "Callable[[Pin], None]", trigger: int
) -> bool:
    """Call the handler at those edges. Return whether the interrupt is a hard one."""
    pacer = board.pacer()
    board.on_close(lambda: pin.irq(None))
    try:
        pin.irq(handler, trigger, hard=True)
    except TypeError:
        pin.irq(handler, trigger)
        return False
    if not pacer.hard:
        pacer.tolerance_us = _LONGEST_TRANSFER_US
    return True


class _Input:
    """The edges of one pin."""

    def __init__(self, board: "MachineBoard", index: int, number: int) -> None:
        self.ring = Ring(_SLOTS)
        self.pin = input_pin(number)
        self._board, self._pacer, self._index = board, board.pacer(), index
        self._level, self._read_us = self.pin.value(), 0  # of the last note that was taken
        self._width_us = 0  # for how long at least the last pulse was high
        self.hard = False  # the handler may run before `listen` returns
        self.hard = listen(board, self.pin, self._on_edge, Pin.IRQ_RISING | Pin.IRQ_FALLING)

    def _on_edge(self, pin: "Pin") -> None:
        try:
            self.ring.put(ticks_us(), pin.value() | (pin.irq().flags() if self.hard else 0))
        except KeyboardInterrupt:
            self._board.interrupted = True

    def poll(self, sink: "Sink") -> None:
        ring = self.ring
        head = ring.head
        while ring.tail != head:
            self._pass_on(sink, ring.oldest_us(), ring.take())
        lost = ring.lost()
        if lost:
            self._break_run(sink, losses.EDGES, (lost + 1) // 2)  # the rising ones

    def _pass_on(self, sink: "Sink", time_us: int, note: int) -> None:
        pacer, ring = self._pacer, self.ring
        if (
            note & _AFTER_STALL
            and self._is_followed(time_us)
            and pacer.may_be_late(ring.oldest_us())
        ):
            return  # a handler got through the stall, and its own note comes next
        late = pacer.may_be_late(time_us)
        edges = note & (_ROSE | _FELL) or self._infer_edges(sink, time_us, note)
        # Where one note has both edges, the level tells which was last, and the width is unknown.
        if edges == _ROSE | _FELL and note & _HIGH:
            edges = _ROSE
            if self._level:
                sink.fall(self._index, time_us, True)
        if edges == _FELL:
            self._width_us = 0 if late else ticks_diff(time_us, self._read_us)
        self._level, self._read_us = note & _HIGH, time_us
        if edges & _ROSE:
            sink.edge(self._index, time_us, late)
        if edges & _FELL:
            sink.fall(self._index, time_us, late or edges != _FELL)

    def _infer_edges(self, sink: "Sink", time_us: int, note: int) -> int:
        """Return the edges that a level shows. Break the run if a rising edge may be missing."""
        level = note & _HIGH
        just_read = 0 <= ticks_diff(time_us, self._read_us) < _SAME_BURST_US
        if note & _AFTER_LONG_STALL:
            pass
        elif level == self._level and just_read:
            return 0  # the handler before this one ran late enough to see this edge too
        elif note & _AFTER_STALL:
            if level < self._level:
                return _FELL  # a rise as well would have needed a second fall, a beat later
            if level == self._level and 2 * (note >> _LENGTH_SHIFT) < self._width_us:
                return 0  # the stall was far too short to hide one of this pin's pulses
        elif level != self._level:
            return _ROSE if level else _FELL
        elif level:
            return _ROSE | _FELL  # whenever it fell, it has risen just now
        elif self._is_followed(time_us):
            return _ROSE | _FELL  # a pulse that was over before its two handlers ran
        self._break_run(sink, losses.STALLED_EDGES, 1)
        return 0

    def _is_followed(self, time_us: int) -> bool:
        """Whether another handler ran right after the one that read this time."""
        ring = self.ring
        return ring.tail != ring.head and ticks_diff(ring.oldest_us(), time_us) < _SAME_BURST_US

    def _break_run(self, sink: "Sink", loss: int, count: int) -> None:
        sink.count(loss, count)
        sink.gap(self._index)


class InterruptEdges:
    def __init__(self, board: "MachineBoard", pins: list[int]) -> None:
        self._pacer = board.pacer()
        self._inputs = [_Input(board, index, number) for index, number in enumerate(pins)]
        # Soft handlers never interrupt one another, so the timer may write to the pins' rings.
        if not (self._inputs[0].hard or self._pacer.hard):
            self._pacer.on_full_queue = self._read_levels

    def _read_levels(self, now_us: int, stall_us: int) -> None:
        is_short = stall_us < _SHORTEST_BEAT_US
        note = stall_us << _LENGTH_SHIFT | _AFTER_STALL if is_short else _AFTER_LONG_STALL
        for each in self._inputs:
            each.ring.put(now_us, note | each.pin.value())

    def poll(self, sink: "Sink") -> None:
        for each in self._inputs:
            each.poll(sink)
        self._pacer.forget_stalls()
