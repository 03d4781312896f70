"""A board's own log, as `pulsemeter.outputs.log` writes it. What is whole is read, however cut."""

import struct
from binascii import crc_hqx
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pulsemeter.core import codes, words
from pulsemeter.core.noise import MOST_JITTER
from pulsemeter.outputs import frames, log
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Marker
from pulsemeter_tools.model.track import CHANNELS, ReadOptions, Track

_HEADER = struct.Struct(log.HEADER)
_RECORD = struct.Struct(log.RECORD)


@dataclass(frozen=True)
class Record:
    number: int  # counted from the start of the run, lost ones included
    kind: int
    channel: int
    time_us: int  # since power-on
    value: int = 0  # as it was stored, for a kind that holds no time


def matches(head: bytes, options: ReadOptions) -> bool:
    return log.MAGIC.startswith(head[: len(log.MAGIC)]) or any(_blocks(head))


def read(path: Path, options: ReadOptions) -> list[Track]:
    found = records(path.read_bytes())
    channels = sorted({record.channel for record in found if record.kind < log.GAP})
    if not channels:
        raise PulsemeterError(
            "this log holds no beats: there was no pulse, or the power went in its first minute"
        )
    tracks = [_track(channel, found) for channel in channels]
    tracks[0].warnings += _warnings(found)
    return tracks


def records(data: bytes) -> list[Record]:
    """Those of every intact block, each once: a write that Ctrl-C interrupts is repeated."""
    found: dict[int, Record] = {}
    for block in _blocks(data):
        for record in block:
            if found.setdefault(record.number, record) != record:
                raise PulsemeterError("it joins the logs of several runs: give each as a file")
    if not found and data.startswith(log.MAGIC) and data[4:5] > bytes([log.VERSION]):
        raise PulsemeterError(f"a log of version {data[4]} needs a newer pulsemeter")
    return [found[number] for number in sorted(found)]


def _blocks(data: bytes) -> Iterator[list[Record]]:
    start = data.find(log.MAGIC)
    while 0 <= start <= len(data) - _HEADER.size:
        _, version, count, before, base_s = _HEADER.unpack_from(data, start)
        end = start + _HEADER.size + count * _RECORD.size
        crc = crc_hqx(data[start:end], 0xFFFF).to_bytes(frames.CRC_BYTES, "little")
        intact = version == log.VERSION and data.startswith(crc, end)
        if intact:
            fields = _RECORD.iter_unpack(data[start + _HEADER.size : end])
            yield [
                Record(number, code >> 3, code & 7, base_s * 1_000_000 + since_us, since_us)
                for number, (code, since_us) in enumerate(fields, before)
            ]
        start = data.find(log.MAGIC, end if intact else start + 1)


def _track(channel: int, found: list[Record]) -> Track:
    times_us: list[int] = []
    verdicts = []
    jitters: list[int] = []
    unbroken = 0  # beats since a record was last lost
    broken, expected = True, found[0].number
    for record in found:
        if record.number != expected:
            broken, unbroken = True, 0
        expected = record.number + 1
        if record.channel == channel and record.kind == log.GAP:
            broken = True
        elif record.channel == channel and record.kind == log.JITTERS:
            for back in range(min(unbroken, log.JITTERS_A_RECORD)):
                jitters[-1 - back] = record.value >> log.JITTER_BITS * back & MOST_JITTER
        elif record.channel == channel and record.kind < log.GAP:
            # A newer firmware's verdict is some kind of rejection.
            known = record.kind if record.kind < len(words.VERDICTS) else codes.POOR_SIGNAL
            if times_us and record.time_us <= times_us[-1]:
                broken = True  # two edges in one tick leave no interval to speak of
                continue
            times_us.append(record.time_us)
            verdicts.append(codes.FIRST if broken else known)
            jitters.append(0)
            broken, unbroken = False, unbroken + 1
    return Track(
        CHANNELS[channel],
        "beats from a board's log, timed from its power-on",
        beats_s=np.array(times_us) / 1e6,
        breaks=np.array(verdicts) == codes.FIRST,
        verdicts=np.array(verdicts, np.uint8),
        jitters=np.array(jitters, np.uint8),
        markers=[Marker(record.time_us / 1e6) for record in found if record.kind == log.MARKER],
    )


def _warnings(found: list[Record]) -> Iterator[str]:
    if found[0].number:
        yield f"the run's first {found[0].number} records are in another file, or lost"
    if missing := found[-1].number - found[0].number + 1 - len(found):
        yield f"{missing} records are damaged or were never written, and were taken as gaps"
    if found[-1].kind != log.END:
        yield "the log has no end mark: if the power was cut, up to a minute is missing"
