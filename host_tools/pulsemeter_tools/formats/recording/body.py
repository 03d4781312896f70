"""A chunk's body: one line of JSON, then the samples, all compressed."""

import json
import zlib
from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pulsemeter_tools.model.events import Beat, Event, Gap, Info, Losses, Marker, Reading, Samples

_MOST_BYTES = 2**26


class Body(NamedTuple):
    started: datetime  # the wall-clock time of 0 s
    events: list[Event]
    last: bool = False


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and abs(value) < 1e12


def _is_text(value: object) -> bool:
    return isinstance(value, str)


def _is_letter(value: object) -> bool:
    return isinstance(value, str) and len(value) == 1 and "A" <= value <= "Z"


_Check = Callable[[Any], bool]


def _or_null(check: _Check) -> _Check:
    return lambda value: value is None or check(value)


def _table_of(check: _Check) -> _Check:
    return lambda value: isinstance(value, dict) and all(map(check, value.values()))


_PLACE: dict[str, _Check] = {"channel": _is_letter, "time_s": _is_number}
# The keys of version 1, spelled out so that a change to an event's class cannot change the format.
_KINDS: dict[str, tuple[type[Event], dict[str, _Check]]] = {
    "info": (Info, {"name": _is_text, "settings": lambda value: isinstance(value, dict)}),
    "samples": (
        Samples,
        _PLACE
        | {
            "rate_hz": lambda value: _is_number(value) and 0.1 < value <= 1e6,
            "bits": lambda value: isinstance(value, int) and 0 < value < 32,
        },
    ),
    "beat": (Beat, _PLACE | {"interval_ms": _or_null(_is_number), "verdict": _is_text}),
    "reading": (
        Reading,
        _PLACE
        | {"quality": _is_text, "advice": _is_text}
        | {"metrics": _table_of(_or_null(_is_number)), "withheld": _table_of(_is_text)},
    ),
    "marker": (Marker, {"time_s": _is_number, "note": _is_text}),
    "gap": (Gap, {"channel": _or_null(_is_letter), "time_s": _is_number, "reason": _is_text}),
    "losses": (Losses, {"time_s": _is_number, "counts": _table_of(_is_number)}),
}
# Keys that a writer may leave out, and that an older reader passes over.
_OPTIONAL: dict[str, dict[str, _Check]] = {"beat": {"jitter_ms": _is_number}}


def encode(body: Body) -> bytes:
    head = {"started": body.started.isoformat(), "events": list(map(_entry, body.events))}
    line = json.dumps(head | ({"last": True} if body.last else {}), separators=(",", ":"))
    blocks = [event.values for event in body.events if isinstance(event, Samples)]
    return zlib.compress(
        line.encode() + b"\n" + (_pack(np.concatenate(blocks)) if blocks else b"")
    )


def decode(data: bytes) -> Body | None:
    """None if it is not a body, which only a faulty writer can bring about."""
    try:
        line, _, planes = zlib.decompressobj().decompress(data, _MOST_BYTES).partition(b"\n")
        head = json.loads(line)
        events = list(_events(head["events"], _unpack(planes)))
        return Body(datetime.fromisoformat(head["started"]), events, bool(head.get("last")))
    except (zlib.error, ValueError, TypeError, KeyError, RecursionError):
        return None


def _entry(event: Event) -> dict[str, object]:
    name = type(event).__name__.lower()
    entry = {"event": name} | {key: getattr(event, key) for key in _KINDS[name][1]}
    for key in _OPTIONAL.get(name, ()):
        if (value := getattr(event, key)) is not None:
            entry[key] = value
    return entry | {"count": len(event.values)} if isinstance(event, Samples) else entry


def _events(entries: list[dict[str, Any]], values: NDArray[np.int32]) -> Iterator[Event]:
    for entry in entries:
        if entry["event"] not in _KINDS:
            continue
        kind, checks = _KINDS[entry["event"]]
        checks = checks | {
            k: c for k, c in _OPTIONAL.get(entry["event"], {}).items() if k in entry
        }
        fields = {key: entry[key] for key in checks}
        if not all(check(fields[key]) for key, check in checks.items()):
            raise ValueError("a value of the wrong kind")
        if kind is Samples:
            if not 0 <= entry["count"] <= len(values):
                raise ValueError("samples are missing")
            fields["values"], values = values[: entry["count"]], values[entry["count"] :]
        yield kind(**fields)


def _pack(values: NDArray[np.int32]) -> bytes:
    """A pulse moves in small steps. Sorted by significance, most of their bytes are zeros."""
    steps = np.diff(values, prepend=0).astype(np.int32)
    folded = ((steps << 1) ^ (steps >> 31)).astype("<u4")
    return folded.view(np.uint8).reshape(-1, 4).T.tobytes()


def _unpack(planes: bytes) -> NDArray[np.int32]:
    low, second, third, high = np.frombuffer(planes, np.uint8).reshape(4, -1).astype(np.uint32)
    folded = low | second << 8 | third << 16 | high << 24
    return np.cumsum(((folded >> 1) ^ -(folded & 1)).view(np.int32), dtype=np.int32)
