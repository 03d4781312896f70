"""The free-running ADC of an RP2040 or RP2350, as `machine.mem32` reaches it."""

from ..pins import convert
from .dma import Fifo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware

_BASE_AND_REQUEST = {"rp2040": (0x4004C000, 36), "rp2350": (0x400A0000, 48)}
_CS, _FCS, _FIFO, _DIV = 0, 8, 12, 16
_RUNNING = 0b1001  # enabled, and converting again and again
_TO_DMA = 0b1001  # the FIFO is enabled, and requests DMA
_READY = _EMPTY = 0x100
_FIRST_PIN = 26
_CONVERSION_NS = 2_000


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self._board = board
        self._base, request = _BASE_AND_REQUEST.get(board.chip["name"], (0, 0))
        self._fifo = Fifo(request, 4, "dma_sample")
        self._registers = {_CS: 0, _FCS: 0, _DIV: 0}
        self._starts = 0

    def install(self, modules: "dict[str, Any]") -> None:
        if self._base:
            modules["machine"].mem32 = self
            self._board.peripherals["dma"].registers[self._base + _FIFO] = self._fifo

    def __getitem__(self, address: int) -> int:
        self._board.processor.spend(3_000)
        offset, values = address - self._base, self._fifo.values
        if offset == _FIFO:
            return values.pop(0) if values else 0
        flags = {_CS: _READY, _FCS: 0 if values else _EMPTY, _DIV: 0}
        return self._registers[offset] | flags[offset]

    def __setitem__(self, address: int, value: int) -> None:
        offset = address - self._base
        if offset not in self._registers:
            raise NotImplementedError("no register at %x is modelled" % address)
        self._registers[offset] = value
        if offset == _CS:
            self.deinit()
            if value & _RUNNING == _RUNNING:
                self._start(value >> 16 & 0xF)
        self._board.processor.spend(3_000)

    def deinit(self) -> None:
        self._starts += 1
        self._fifo.catch_up = int
        if self in self._board.running:
            self._board.running.remove(self)

    def _start(self, inputs: int) -> None:
        """Convert a whole round at its end, each input as of its own time: an event costs much.

        A DMA channel that starts or stops within a round first has the due inputs converted. So
        a full FIFO loses single values, which shifts all later ones in the channel's ring.
        """
        board, start, push = self._board, self._starts, self._fifo.push
        board.running.append(self)
        pads = [board.pad(_FIRST_PIN + index) for index in range(4) if inputs >> index & 1]
        width, processor = len(pads), board.processor
        turn_ns = (256 + self._registers[_DIV]) * 1000 // (48 * 256)
        wait_ns = (width - 1) * turn_ns + _CONVERSION_NS
        time_ns, turn = board.now_ns, 0

        def convert_due() -> None:
            nonlocal time_ns, turn
            stored = self._registers[_FCS] & _TO_DMA == _TO_DMA
            last_ns = processor.now_ns - _CONVERSION_NS
            while time_ns <= last_ns:
                if stored:
                    push(convert(board, pads[turn % width], time_ns))
                time_ns += turn_ns
                turn += 1

        def convert_round() -> None:
            if self._starts == start:
                convert_due()
                board.at(time_ns + wait_ns, convert_round)

        self._fifo.catch_up = convert_due
        board.at(time_ns + wait_ns, convert_round)
