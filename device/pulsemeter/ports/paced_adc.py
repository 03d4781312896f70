"""The ADC of an RP2040 or RP2350, paced by its own divider and stored by DMA.

It cannot be paced below 732 Hz, nor interrupted for a battery reading. So it takes all four of
its pins in turn, at 500 Hz each, and a row of the ring holds one value of each.
"""

from pulsemeter.core.kernel import const, kernel, ptr16, ptr32
from pulsemeter.core.samples import SampleBlock
from pulsemeter.core.ticks import ticks_add
from pulsemeter.ports.dma_ring import DmaRing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.common import BaseBoard

_FIRST_PIN = const(26)
_WIDTH = const(4)
_PERIOD_US = const(2000)
_TURN_US = const(500)
_RING_SIZE = const(12)  # 512 rows, or a second: one flash write can take two slow erases
_SAFE_ROWS = const(508)  # older ones might be overwritten while they are copied
_MASK = const(2047)
_BLOCK = const(64)

# Registers, from the ADC's base, and their bits.
_CS = const(0)
_FCS = const(8)
_FIFO = const(12)
_DIV = const(16)
_ENABLE = const(1)
_RUN_ROUND_ROBIN = const(0xF0009)
_READY_OR_EMPTY = const(0x100)
_FIFO_TO_DMA = const(0x1000009)
_DIVIDER = const(23999 << 8)  # 48 MHz / 24000


@kernel
def _copy_column(ring: ptr16, first: int, place: int, out: ptr32, count: int) -> None:
    index = 0
    while index < count:
        out[index] = ring[first + (place & _MASK)]
        place += _WIDTH
        index += 1


class PacedAdc:
    def __init__(
        self, board: "BaseBoard", pins: list[int], dma: "Any", words_at: "Callable[[int], Any]"
    ) -> None:
        """The pins are evenly spaced among GP26 to GP29, and set up for the ADC.

        Given a peripheral's base, `words_at` returns what works as `machine.mem32` there.
        """
        base, request = (0x4004C000, 36) if board.config["chip"] == "rp2040" else (0x400A0000, 48)
        self._base = base
        self._mem32 = words_at(base)
        self._board = board
        self._columns = [pin - _FIRST_PIN for pin in pins]
        self._blocks = [SampleBlock(_BLOCK, 12, _PERIOD_US * 1000) for _ in pins]
        self.skew_ns = (pins[1] - pins[0]) * _TURN_US * 1000 if len(pins) > 1 else 0
        self._stop()
        self._ring = DmaRing(board, dma, base + _FIFO, request, 1, _RING_SIZE)
        board.on_close(self._stop)
        self._start()

    def _start(self) -> None:
        """Convert from the first pin on. The ADC must be stopped, and the ring empty."""
        base, mem32 = self._base, self._mem32
        mem32[base + _FCS] = _FIFO_TO_DMA
        mem32[base + _DIV] = _DIVIDER
        mem32[base + _CS] = _RUN_ROUND_ROBIN
        first_us = ticks_add(self._board.ticks_us(), self._columns[0] * _TURN_US)
        for block in self._blocks:
            block.first_us = first_us

    def _stop(self) -> None:
        """Leave it as `machine.ADC` expects it, with no stale value to shift the columns."""
        base, mem32 = self._base, self._mem32
        mem32[base + _CS] = _ENABLE
        while not mem32[base + _CS] & _READY_OR_EMPTY:
            pass
        mem32[base + _CS] = _ENABLE  # again, as the last conversion may have moved the input on
        mem32[base + _FCS] = 0
        while not mem32[base + _FCS] & _READY_OR_EMPTY:
            _ = mem32[base + _FIFO]

    def latest(self, pin: int) -> int:
        ring = self._ring
        newest = ring.waiting() - 1
        place = ring.tail + newest - (newest - pin + _FIRST_PIN) % _WIDTH
        return ring.values[ring.first + (place & _MASK)]

    def poll(self, sink: "Sink") -> None:
        ring, blocks = self._ring, self._blocks
        while rows := ring.waiting() // _WIDTH:
            if ring.overflowed:  # neither the pin nor the time of a value is known any more
                due_us = blocks[0].first_us
                self._stop()
                ring.skip(ring.waiting())
                ring.overflowed = False
                self._start()
                lost_us = ticks_add(blocks[0].first_us, -due_us)
                sink.lose_samples((lost_us + _PERIOD_US // 2) // _PERIOD_US)
                break
            if rows > _SAFE_ROWS:
                lost = rows - _SAFE_ROWS + _BLOCK  # a block more, for the time that telling takes
                ring.skip(lost * _WIDTH)
                for block in blocks:
                    block.first_us = ticks_add(block.first_us, lost * _PERIOD_US)
                sink.lose_samples(lost)
                continue
            count = rows if rows < _BLOCK else _BLOCK
            for index in range(len(blocks)):
                block, place = blocks[index], ring.tail + self._columns[index]
                block.count = count
                _copy_column(ring.values, ring.first, place, block.values, count)
            ring.skip(count * _WIDTH)
            sink.samples(blocks)
            if count == rows:
                break
