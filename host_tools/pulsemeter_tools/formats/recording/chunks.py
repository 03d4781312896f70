"""Seals a chunk, and finds the sound ones in bytes of which any may be lost, added or changed."""

import struct
import zlib
from collections.abc import Iterator
from mmap import mmap
from typing import NamedTuple

SIGNATURE = b"\x89PMR"
VERSION = 1
_HEADER = struct.Struct("<4sBII")  # signature, version, number, the body's size
_CRC_BYTES = 4
_MOST_BODY_BYTES = 2**24


class Chunk(NamedTuple):
    version: int
    number: int
    body: bytes
    end: int  # the place in the file


def seal(number: int, body: bytes, version: int = VERSION) -> bytes:
    data = _HEADER.pack(SIGNATURE, version, number, len(body)) + body
    return data + zlib.crc32(data).to_bytes(_CRC_BYTES, "little")


def find(data: bytes | mmap) -> Iterator[Chunk]:
    place = 0
    while (start := data.find(SIGNATURE, place)) >= 0:
        if chunk := _chunk_at(data, start):
            yield chunk
        place = chunk.end if chunk else start + 1


def _chunk_at(data: bytes | mmap, start: int) -> Chunk | None:
    if start + _HEADER.size > len(data):
        return None
    _, version, number, size = _HEADER.unpack_from(data, start)
    end = start + _HEADER.size + size + _CRC_BYTES
    if size > _MOST_BODY_BYTES or end > len(data):
        return None
    sealed, crc = data[start : end - _CRC_BYTES], data[end - _CRC_BYTES : end]
    if zlib.crc32(sealed) != int.from_bytes(crc, "little"):
        return None
    return Chunk(version, number, sealed[_HEADER.size :], end)
