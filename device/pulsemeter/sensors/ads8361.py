"""The ADS8361 on SPI: two 16-bit channels, held at the same instant, at 2 kHz.

RD and CONVST are tied to MOSI, and M1 is high, so each 1 that goes out starts a frame: A's and
B's in turn. In SPI mode 1 the frame's twenty clocks follow that bit: a 0, the A/B flag, sixteen
bits of two's complement, and two more zeros (TI SBAS230E, tables II and III).
"""

from adafruit_bus_device.spi_device import SPIDevice

from pulsemeter.core.kernel import const, kernel, ptr8, ptr16, ptr32
from pulsemeter.core.regrid import TimedRing
from pulsemeter.core.samples import SampleBlock
from pulsemeter.core.ticks import ticks_diff
from pulsemeter.sensors.part import Part, PartError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulsemeter.core.sink import Sink
    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board

OPTIONS = {"select_pin": (..., "output_pin")}
BUS = "spi"
CHANNELS = 2

_RATE_HZ = const(2000)
_PERIOD_US = const(500)
_FRAME = b"\x80\0\0"
_PAIR = _FRAME + _FRAME + b"\0\0"
_PAIR_BYTES = const(8)
_FLAGS = const(0x60)
_B_FLAG = const(0x20)
_ZEROS = const(0x18)
_BURST = const(64)  # pairs: two frames of mode X, which fit beside what else waits for USB
_BLOCK = const(96)  # and a bridged pause
_LATE_US = const(1000)
_TICKS_MASK = const(0x3FFFFFFF)
_GARBLED = "the ADS8361's frames are wrong: M1 must be high, M0 and A0 low, and the wires short"


@kernel
def _unpack(data: ptr8, at: int, a: ptr32, b: ptr32) -> int:
    """Decode a burst into unsigned values. Return 0 if every frame was well formed."""
    wrong = 0
    index = 0
    while index < _BURST:
        wrong |= (data[at] & _FLAGS) | ((data[at + 3] & _FLAGS) ^ _B_FLAG)
        wrong |= (data[at + 2] | data[at + 5]) & _ZEROS
        a[index] = ((data[at] & 0x1F) << 11 | data[at + 1] << 3 | data[at + 2] >> 5) ^ 0x8000
        b[index] = ((data[at + 3] & 0x1F) << 11 | data[at + 4] << 3 | data[at + 5] >> 5) ^ 0x8000
        at += _PAIR_BYTES
        index += 1
    return wrong


@kernel
def _store(
    a: ptr32, b: ptr32, rows: ptr16, times_us: ptr32, head: int, start_us: int, span_us: int
) -> None:
    """Put a burst in a ring, spread evenly over the time that it took."""
    index = 0
    while index < _BURST:
        rows[2 * head] = a[index]
        rows[2 * head + 1] = b[index]
        times_us[head] = (start_us - _TICKS_MASK - 1 + span_us * index // _BURST) & _TICKS_MASK
        head += 1
        index += 1


class _Converter(Part):
    silent = "no ADS8361 answers: check CLOCK, CS, RD and CONVST, SERIAL DATA A, and both supplies"
    baudrate = _RATE_HZ * _PAIR_BYTES * 8

    def __init__(self, board: "Board", select_pin: int) -> None:
        super().__init__(board, CHANNELS, _PERIOD_US)
        self.blocks = [SampleBlock(_BLOCK, 16, _PERIOD_US * 1000) for _ in range(CHANNELS)]
        self.device = SPIDevice(
            board.spi(), board.pin(select_pin), baudrate=self.baudrate, polarity=0, phase=1
        )

    def start(self) -> None:
        """Clock out frames until one is B's, since the part may have been left between the two."""
        frame = bytearray(len(_FRAME))
        with self.device as spi:
            spi.write(frame)  # ends a frame that was cut short
            for _ in range(3):
                spi.write_readinto(_FRAME, frame)
                if frame[0] & _FLAGS == _B_FLAG and not frame[2] & _ZEROS:
                    return
        raise PartError(self.silent if frame[0] == frame[1] == frame[2] else _GARBLED)

    def unpack(self, data: bytearray, at: int) -> None:
        if _unpack(data, at, self.blocks[0].values, self.blocks[1].values):
            raise PartError(_GARBLED)


class _Streamed(_Converter):
    """The chip repeats the pattern by itself, on its crystal, whatever the processor does."""

    baudrate = 250_000  # each byte is done well before the next is due

    def __init__(self, board: "Board", select_pin: int, stream: "Any") -> None:
        super().__init__(board, select_pin)
        self._stream = stream
        self._open = self._flowing = False
        board.on_close(self.halt)

    def start(self) -> None:
        super().start()
        self.device.__enter__()  # the bus is ours until `halt`
        self._open = True
        self._first_us: int = self._stream.start()

    def halt(self) -> int:
        self._stream.stop()
        if self._open:
            self.device.__exit__(None, None, None)
        flowed, self._open, self._flowing = self._flowing, False, False
        return self.blocks[0].first_us if flowed else -1

    def read(self, sink: "Sink") -> None:
        # One burst a poll, so that a backlog does not flood the link.
        waiting = self._stream.waiting() // (_BURST * _PAIR_BYTES)
        self.pause_ms = 5 if waiting > 1 else 20
        if waiting > 0:
            self.unpack(self._stream.buffer, self._stream.at)
        if waiting < 0 or self._stream.waiting() < 0:  # it may have been overwritten just now
            self.interrupt(sink)
        elif waiting:
            self._stream.skip(_BURST * _PAIR_BYTES)
            self._hand_on(sink)

    def _hand_on(self, sink: "Sink") -> None:
        if not self._flowing:
            self._flowing = True
            self.resume(sink, self._first_us)
            for block in self.blocks:
                block.first_us = self._first_us
        for block in self.blocks:
            block.count = _BURST
        sink.samples(self.blocks)


class _InBursts(_Converter):
    """The SPI clock paces a burst. The pause before the next is timed, bridged and counted."""

    def __init__(self, board: "Board", select_pin: int) -> None:
        super().__init__(board, select_pin)
        self._pattern = _PAIR * _BURST
        self._data = bytearray(len(self._pattern))
        self._ring = TimedRing(self.blocks, 2 * _BURST)
        self._shortest_us = _TICKS_MASK

    def halt(self) -> int:
        due_us = self.blocks[0].first_us if self._ring.started else -1
        self._ring.clear()
        self.pause_ms = Part.pause_ms
        return due_us

    def read(self, sink: "Sink") -> None:
        self.pause_ms = 0
        with self.device as spi:
            start_us = self.board.ticks_us()
            spi.write_readinto(self._pattern, self._data)
            span_us = ticks_diff(self.board.ticks_us(), start_us)
        self.unpack(self._data, 0)
        self._shortest_us = min(self._shortest_us, span_us)
        if span_us - self._shortest_us > _LATE_US:
            return  # held up, who knows where: the ring counts the hole
        ring = self._ring
        if not ring.started:
            self.resume(sink, start_us)
        a, b = self.blocks
        _store(a.values, b.values, ring.rows, ring.times_us, ring.head, start_us, span_us)
        ring.head = (ring.head + _BURST) % len(ring.times_us)
        ring.poll(sink)


def build(board: "Board", options: "Options") -> Part:
    try:
        stream = board.feature("spi_stream").open_stream(board, _PAIR, _RATE_HZ)
    except ImportError:
        stream = None
    if stream:
        return _Streamed(board, options["select_pin"], stream)
    return _InBursts(board, options["select_pin"])
