"""A ring that a DMA channel fills from a peripheral of an RP2040 or RP2350, for ever."""

import gc
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulsemeter.ports.common import BaseBoard

TRANSFERS = 1 << 27  # on an RP2350, bits from 28 up choose a mode


def _memory(dma: "Any", typecode: str, size: int) -> "array[int]":
    """Memory that holds `size` bytes at a multiple of `size`, where the hardware wraps.

    `dma.write` is left at its start.
    """
    try:
        values = _aligned(dma, typecode, size)
    except MemoryError:  # the tries take more for a moment than twice the size does for good
        values = None
    if values is None:
        values = dma.write = array(typecode, bytes(2 * size))
    return values


def _aligned(dma: "Any", typecode: str, size: int) -> "array[int] | None":
    blank, misses = bytes(size), []
    for _ in range(3):
        values = dma.write = array(typecode, blank)
        short = -dma.write % size
        if not short:
            return values
        # With no garbage between them large objects follow one another, so a spacer aligns.
        gc.collect()
        misses.append((values, bytearray(size + short)))
    return None


def abort(dma: "Any") -> None:
    dma.ctrl &= ~1  # by erratum E5, an RP2350 may restart a channel that is still enabled
    dma.active(0)


class DmaRing:
    """The oldest unread value is `values[first + tail]`, and `tail` wraps at `mask + 1`.

    The channel must be restarted before its count runs out, and a garbage collection can stretch
    that moment. If the peripheral's FIFO fills meanwhile, `waiting` sets `overflowed`: an unknown
    number of values may be missing. The reader must then skip all that waits, count the loss and
    clear the flag. If a value's meaning depends on its place, it must restart the peripheral too.
    """

    def __init__(
        self,
        board: "BaseBoard",
        dma: "Any",
        source: object,
        request: int,
        size: int,
        ring_size: int,
    ) -> None:
        """`dma` is as `rp2.DMA`. A value has 2**size bytes (2 or 4), the ring 2**ring_size."""
        self._dma = dma
        board.on_close(dma.close)
        board.on_close(lambda: abort(dma))  # closing alone would leave it writing
        self._size = size
        self.mask = (1 << ring_size - size) - 1
        self.values = _memory(dma, "H" if size == 1 else "i", 1 << ring_size)
        self.first: int = -dma.write >> size & self.mask
        self.tail = 0
        self.overflowed = False
        self._count_at_tail = TRANSFERS
        control = dma.pack_ctrl(
            size=size,
            inc_read=False,
            ring_sel=True,
            ring_size=ring_size,
            treq_sel=request,
            chain_to=dma.channel,  # which means no chain; 1.25's default is wrong on an RP2350
        )
        start = dma.write + (self.first << size)
        dma.config(read=source, write=start, count=TRANSFERS, ctrl=control, trigger=True)

    def waiting(self) -> int:
        """How many values came since the tail. More than the ring holds means an overrun."""
        dma = self._dma
        count: int = dma.count
        waiting = self._count_at_tail - count
        if count < TRANSFERS >> 1:
            # Restart, which reloads the count. The address shows what came since it was read.
            abort(dma)
            head = dma.write >> self._size
            dma.ctrl |= 1
            dma.active(1)
            # It has taken at once all that the FIFO held. The smallest FIFO holds four values.
            if dma.count <= TRANSFERS - 4:
                self.overflowed = True
            waiting += (head - self.tail - waiting) & self.mask
            self._count_at_tail = TRANSFERS + waiting
        return waiting

    def skip(self, count: int) -> None:
        self.tail = (self.tail + count) & self.mask
        self._count_at_tail -= count
