"""The readings of `ports.decays`, by a state machine and DMA: to 16 ns, and on the crystal.

Other chips load this module too, and get plain pins from it.
"""

from machine import Pin, disable_irq, enable_irq, freq

from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_add
from pulsemeter.ports import decay_counter
from pulsemeter.ports.decays import PERIOD_US, PinDecays

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.ports.mpy.board import MachineBoard

_RING_SIZE = const(8)  # 32 readings, or 640 ms
_SAFE_READINGS = const(30)


class PioDecays(decay_counter.CountedDecays):
    pause_ms = 50

    def __init__(
        self, board: "MachineBoard", emitter_pin: int, detector_pin: int, charged: int
    ) -> None:
        from rp2 import DMA, PIO

        from pulsemeter.ports.dma_ring import DmaRing
        from pulsemeter.ports.mpy import pio

        super().__init__(freq())
        emitter, detector = Pin(emitter_pin), Pin(detector_pin, Pin.IN)  # with no pull
        board.on_close(lambda: emitter.init(Pin.OUT, value=0))
        board.on_close(lambda: detector.init(Pin.IN))
        program = pio.program(
            decay_counter.program(charged),
            out_init=PIO.OUT_LOW,
            set_init=PIO.IN_LOW,
            in_shiftdir=PIO.SHIFT_RIGHT,
        )
        machine, request = pio.claim(
            iter(range(8)),
            program,
            freq=freq(),
            out_base=emitter,
            set_base=detector,
            jmp_pin=detector,
        )
        board.on_close(lambda: machine.active(0))
        self._ring = DmaRing(board, DMA(), machine, request, 2, _RING_SIZE)
        self._machine, self._ticks_us = machine, board.ticks_us
        self._restart()

    def _restart(self) -> None:
        """Begin with a lit reading, in an empty ring."""
        machine, ring = self._machine, self._ring
        machine.active(0)
        machine.restart()
        ring.skip(ring.waiting())
        ring.overflowed = False
        machine.put(self.counts)
        for word in decay_counter.SET_UP:
            machine.exec(word)
        state = disable_irq()
        machine.active(1)
        self.time_us = ticks_add(self._ticks_us(), -PERIOD_US)
        enable_irq(state)

    def ready(self) -> int:
        waiting = self._ring.waiting() // 2
        if self._ring.overflowed:  # lit and unlit may have changed places
            self._restart()
        elif waiting > _SAFE_READINGS:
            self._skip(waiting)
        else:
            return waiting
        return 0  # the times will show the hole

    def take(self) -> None:
        ring = self._ring
        self.lit = self.steps(ring.values[ring.first + ring.tail])
        self.unlit = self.steps(ring.values[ring.first + (ring.tail + 1 & ring.mask)])
        self._skip(1)

    def _skip(self, readings: int) -> None:
        self._ring.skip(2 * readings)
        self.time_us = ticks_add(self.time_us, readings * PERIOD_US)


def open_decays(
    board: "MachineBoard", emitter_pin: int, detector_pin: int, charged: int
) -> "PioDecays | PinDecays":
    return (PioDecays if board.has_pio else PinDecays)(board, emitter_pin, detector_pin, charged)
