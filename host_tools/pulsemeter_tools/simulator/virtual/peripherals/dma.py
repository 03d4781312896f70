"""A stand-in for `rp2.DMA`, as far as moving a peripheral's FIFO into a buffer goes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..hardware import Hardware

_CHANNELS = 12
_BUFFER_ADDRESS = 0x20004A30  # aligned to a heap block, and to no more
_EBUSY = 16
_ENABLE = 1


class Fifo:
    """A peripheral's output, which the channel that its request paces takes at once.

    `kind` names the work that each value makes.
    """

    def __init__(self, request: int, depth: int, kind: str) -> None:
        self.kind = kind
        self.values: list[int] = []
        self.request = request
        self.channel: DMA | None = None
        self._depth = depth
        # Has a source that pushes in batches push what is due, before a channel starts or stops.
        self.catch_up: Callable[[], object] = int

    def push(self, value: int) -> bool:
        if self.channel:
            self.channel.store(value)
        elif len(self.values) < self._depth:
            self.values.append(value)
        else:
            return False
        return True


class DMA:
    board: "Hardware"

    def __init__(self) -> None:
        self._shared: Peripheral = self.board.peripherals["dma"]
        if not self._shared.free:
            raise OSError(_EBUSY)
        self.channel = self._shared.free.pop(0)
        self.left = 0
        self.ctrl = 0  # only its enable bit
        self._reload = self._address = self._unseen = 0
        self._closed = False

    @property
    def write(self) -> int:
        self._call()
        return self._address

    @write.setter
    def write(self, buffer: "Any") -> None:
        self._buffer, self._address = buffer, _BUFFER_ADDRESS

    @property
    def count(self) -> int:
        self._call()
        if self._unseen:  # what was overwritten meanwhile makes no work
            held = (self._wrap + 1) >> self._size
            self.board.work.owe(self._fifo.kind, min(self._unseen, held))
            self._unseen = 0
        return self.left

    def _call(self) -> None:
        if self._closed:
            raise ValueError("channel closed")
        self.board.processor.spend(3_000)

    def pack_ctrl(self, **fields: int) -> dict[str, int]:
        return fields

    def config(
        self, read: "Any", write: int, count: int, ctrl: dict[str, int], trigger: bool
    ) -> None:
        self._fifo: Fifo = self._shared.registers[read] if isinstance(read, int) else read.rx
        paced = ctrl["treq_sel"] == self._fifo.request
        if not paced or ctrl["inc_read"] or not ctrl["ring_sel"] or count >> 28:
            raise NotImplementedError("only a paced ring is modelled")
        self._size, self._wrap = ctrl["size"], (1 << ctrl["ring_size"]) - 1
        self._address, self._reload, self.ctrl = write, count, _ENABLE
        self.active(trigger)

    def active(self, on: int) -> None:
        self._call()
        if self._reload:  # it has been configured
            self._fifo.catch_up()
        if not on:
            self.deinit()
        if self._is_triggered(on) and self not in self.board.running:
            self.board.running.append(self)
            self.left = self._reload
            self._fifo.channel = self
            while self._fifo.values and self.left:
                self.store(self._fifo.values.pop(0))

    def _is_triggered(self, on: int) -> bool:
        """By erratum E5, aborting an enabled channel of an RP2350 may start it again."""
        return bool(self.ctrl & _ENABLE and (on or self.board.chip["name"] == "rp2350"))

    def store(self, value: int) -> None:
        address, wrap = self._address, self._wrap
        if address < _BUFFER_ADDRESS:
            raise IndexError("DMA wrote outside its buffer")
        self._buffer[(address - _BUFFER_ADDRESS) >> self._size] = value
        self._address = address & ~wrap | (address + (1 << self._size)) & wrap
        self.left -= 1
        self._unseen += 1
        if not self.left:
            self.deinit()

    def deinit(self) -> None:
        if self in self.board.running:
            self.board.running.remove(self)
            self._fifo.channel = None
            self.left = 0

    def close(self) -> None:
        """Gives the channel back, and does not stop it."""
        if not self._closed:
            self._closed = True
            self._shared.free.append(self.channel)


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self.free: list[int] = []
        self.registers: dict[int, Fifo] = {}  # by the address from which DMA reads each

    def install(self, modules: "dict[str, Any]") -> None:
        self.free = list(range(_CHANNELS))
