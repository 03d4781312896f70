"""Finds the frames of mode X in bytes of which any may be lost, added or changed."""

import binascii
import struct
from collections.abc import Iterator
from typing import NamedTuple

from pulsemeter.outputs import frames

_OPENING = bytes((frames.SYNC, frames.VERSION))


class Frame(NamedTuple):
    number: int
    kind: int
    channel: int
    uptime_us: int
    payload: bytes


class FrameReader:
    def __init__(self) -> None:
        self.skipped_bytes = 0
        self._buffer = bytearray()

    def feed(self, data: bytes, last: bool = False) -> Iterator[Frame]:
        """The frames that are now whole. With `last`, wait for no more bytes."""
        buffer = self._buffer
        buffer += data
        while (start := buffer.find(_OPENING)) >= 0:
            self._skip(start)
            size = self._size()
            if size > len(buffer) and not last:
                return
            if 0 < size <= len(buffer) and self._is_sealed(size):
                _, _, number, kind, channel, _, seconds, micros = struct.unpack_from(
                    frames.HEADER, buffer
                )
                payload = bytes(buffer[frames.HEADER_BYTES : size - frames.CRC_BYTES])
                del buffer[:size]
                yield Frame(number, kind, channel, seconds * 1_000_000 + micros, payload)
            else:
                self._skip(1)  # a real frame may start inside the false one
        self._skip(len(buffer) - (not last and buffer.endswith(_OPENING[:1])))

    def _skip(self, count: int) -> None:
        self.skipped_bytes += count
        del self._buffer[:count]

    def _size(self) -> int:
        """The bytes needed to judge the frame at the front, or 0 if it cannot be one."""
        if len(self._buffer) < frames.HEADER_BYTES:
            return frames.HEADER_BYTES
        payload_bytes: int = struct.unpack_from(frames.HEADER, self._buffer)[5]
        if payload_bytes > frames.MAX_PAYLOAD_BYTES:
            return 0
        return frames.HEADER_BYTES + payload_bytes + frames.CRC_BYTES

    def _is_sealed(self, size: int) -> bool:
        end = size - frames.CRC_BYTES
        crc = int.from_bytes(self._buffer[end:size], "little")
        return binascii.crc_hqx(self._buffer[:end], 0xFFFF) == crc
