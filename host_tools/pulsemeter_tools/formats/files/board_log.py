"""A board's own log, as `pulsemeter.outputs.log` writes it. What is whole is read, however cut."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path

import numpy as np

from pulsemeter.core import codes, names
from pulsemeter.core.noise import MOST_JITTER
from pulsemeter.outputs import log
from pulsemeter_tools.formats.log_blocks import Block, Record, blocks
from pulsemeter_tools.formats.wire import translate
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import CHANNELS, ReadOptions, Track

# How far two settings of the clock may differ by a slow link, and by a poor oscillator.
_SLACK_S, _DRIFT = 60, 1e-3


def matches(head: bytes, options: ReadOptions) -> bool:
    return log.MAGIC.startswith(head[: len(log.MAGIC)]) or any(blocks(head))


def read(path: Path, options: ReadOptions) -> list[Track]:
    data = path.read_bytes()
    intact = list(blocks(data))
    found = records(intact)
    if not found and data.startswith(log.MAGIC) and data[4:5] > bytes([log.VERSION]):
        raise PulsemeterError(f"a log of version {data[4]} needs a newer pulsemeter")
    channels = sorted({record.channel for record in found if record.kind < log.GAP})
    if not channels:
        raise PulsemeterError(
            "this log holds no beats: there was no pulse, or the power went in its first minute"
        )
    tracks = [_track(channel, found) for channel in channels]
    tracks[0].warnings += _warnings(found)
    if dated := [block for block in intact if block.started]:
        for track in tracks:
            track.started = dated[-1].started
        tracks[0].warnings += _clock_warnings(dated)
    return tracks


def records(intact: Iterable[Block]) -> list[Record]:
    """Those of every block, each once: a write that Ctrl-C interrupts is repeated."""
    found: dict[int, Record] = {}
    for block in intact:
        for record in block.records:
            if found.setdefault(record.number, record) != record:
                raise PulsemeterError("it joins the logs of several runs: give each as a file")
    return [found[number] for number in sorted(found)]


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
            known = record.kind if record.kind < len(names.VERDICTS) else codes.POOR_SIGNAL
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
        markers=[
            translate.marker(record.time_us / 1e6, record.channel)
            for record in found
            if record.kind == log.MARKER
        ],
    )


def _warnings(found: list[Record]) -> Iterator[str]:
    if found[0].number:
        yield f"the run's first {found[0].number} records are in another file, or lost"
    if missing := found[-1].number - found[0].number + 1 - len(found):
        yield f"{missing} records are damaged or were never written, and were taken as gaps"
    if found[-1].kind != log.END:
        yield "the log has no end mark: if the power was cut, up to a minute is missing"


def _clock_warnings(dated: list[Block]) -> Iterator[str]:
    starts_s = [block.started.timestamp() for block in dated if block.started]
    moved_s = max(starts_s) - min(starts_s)
    if moved_s > _SLACK_S + _DRIFT * dated[-1].second:
        yield (
            f"the times that the board was told differ by {timedelta(seconds=moved_s)}, so its "
            "date may be wrong: the last was taken. Check the computer's clock"
        )
