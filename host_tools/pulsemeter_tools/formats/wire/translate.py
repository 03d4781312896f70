"""From the core's numbers to events, for a core on a board and one on the host alike."""

from collections.abc import Sequence

from pulsemeter.core import codes, names, words
from pulsemeter.core.noise import JITTER_US
from pulsemeter_tools.model import events
from pulsemeter_tools.model.events import Beat, Marker, Reading
from pulsemeter_tools.model.wording import explain, word

_NOTES = {
    codes.READING_STARTS: events.READING_STARTS,
    codes.READING_ENDS: events.READING_ENDS,
    codes.PRACTICE_STARTS: events.PRACTICE_STARTS,
    codes.PRACTICE_ENDS: events.PRACTICE_ENDS,
}


def marker(time_s: float, kind: int) -> Marker:
    """A kind that only a newer firmware knows is a plain one."""
    return Marker(time_s, _NOTES.get(kind, ""))


def beat(channel: str, time_s: float, interval_us: int, verdict: int, jitter: int) -> Beat:
    interval_ms = None if verdict == codes.FIRST else interval_us / 1000
    jitter_ms = jitter * JITTER_US / 1000 or None
    return Beat(channel, time_s, interval_ms, word(names.VERDICTS, verdict), jitter_ms)


def reading(channel: str, time_s: float, quality: int, values: Sequence[int]) -> Reading:
    metrics: dict[str, float | None] = {}
    withheld = {}
    for (key, divisor), value in zip(names.METRIC_KEYS, values, strict=False):
        metrics[key] = value / divisor if value >= 0 else None
        if value < 0:
            withheld[key] = explain(~value, key)
    state, advice = word(words.STATES, quality), word(words.ADVICE, quality)
    return Reading(channel, time_s, state, advice, metrics, withheld)
