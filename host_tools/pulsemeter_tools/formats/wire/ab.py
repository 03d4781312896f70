"""Reads the interval lines of the A/B protocol."""

import re

from pulsemeter.outputs.ab import GREETING

_LETTERED = re.compile(rb"([AB])([0-9A-F]{1,8})")
_BARE = re.compile(rb"()([0-9A-F]{1,8})")
_HEARTBEAT_US = range(250_000, 2_500_000)


def parse_line(line: bytes, lettered: bool = True) -> tuple[str, int] | None:
    """The channel and the interval in µs, or None for a line that is not one.

    The one-channel sketch sends no letter; its channel is A.
    """
    line = line.rpartition(GREETING.encode())[2].strip()
    match = (_LETTERED if lettered else _BARE).fullmatch(line)
    return (match[1].decode() or "A", int(match[2], 16)) if match else None


def is_lettered(line: bytes) -> bool | None:
    """Which sketch a whole line comes from, or None if it could be either or neither.

    `AC350` is both 705 ms and 50 ms on A. The likelier reading is the one that is a heartbeat.
    """
    readings = {lettered: parse_line(line, lettered) for lettered in (True, False)}
    likely = [k for k, parsed in readings.items() if parsed and parsed[1] in _HEARTBEAT_US]
    return likely[0] if len(likely) == 1 else None
