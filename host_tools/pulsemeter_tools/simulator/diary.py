"""Files of a made-up person, to try the commands on: sixty mornings, a night and a study."""

from collections.abc import Iterator
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from pulsemeter.core.names import VERDICTS
from pulsemeter_tools.analysis.beats import from_times
from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.events import Beat, Event, Marker

DAYS = 60
_MISSED, _UNWELL, _WILD, _POOR = (11, 24, 25, 52), range(41, 46), 18, 33
_STUDY = (("rest", 62, 45), ("arithmetic", 81, 20), ("recovery", 66, 38))  # note, BPM, RMSSD
_SEGMENT_S = 300


def intervals_ms(
    random: np.random.Generator, seconds: float, rate_bpm: float, rmssd_ms: float
) -> Floats:
    """With the swings of breathing and of blood pressure, scaled to that RMSSD."""
    times_s = np.arange(0, seconds, 60 / rate_bpm)
    phase = 2 * np.pi * times_s + random.uniform(0, 100)
    swing = np.sin(0.23 * phase) + 0.7 * np.sin(0.1 * phase) + random.normal(0, 0.2, len(phase))
    return np.asarray(60_000 / rate_bpm + swing * rmssd_ms / np.sqrt(np.mean(np.diff(swing) ** 2)))


def _restless(random: np.random.Generator, own_ms: Floats) -> Floats:
    return own_ms * random.uniform(0.55, 1.6, len(own_ms))


def _save(folder: Path, kind: str, start: datetime, own_ms: Floats) -> Path:
    path = folder / f"synthetic-{kind}-{start:%Y-%m-%d-%H%M}.txt"
    header = f"# A synthetic heart\n# Start: {start}\nRR (ms)"
    np.savetxt(path, own_ms, "%.1f", header=header, comments="")
    return path


def write_mornings(folder: Path, last: date, days: int = DAYS) -> None:
    random = np.random.default_rng(3)
    for count in (count for count in range(days) if count not in _MISSED):
        form = random.normal(0, 0.12) - 0.45 * (count in _UNWELL) + 0.75 * (count == _WILD)
        own_ms = intervals_ms(random, 120, random.normal(58 - 9 * form, 1.2), 44 * np.exp(form))
        start = datetime.combine(last - timedelta(days - 1 - count), time(7, random.integers(40)))
        _save(folder, "morning", start, _restless(random, own_ms) if count == _POOR else own_ms)


def write_night(folder: Path, morning: date) -> Path:
    """Eight hours, in which the rate falls and rises again. The fourth is restless."""
    random, parts = np.random.default_rng(4), []
    for hours in np.arange(0, 8, 1 / 12):
        depth = np.sin(np.pi * (hours + 0.5) / 9.5) + 0.25 * np.sin(2 * np.pi * hours / 1.5)
        own_ms = intervals_ms(random, 300, random.normal(62 - 10 * depth, 0.6), 34 + 20 * depth)
        parts.append(_restless(random, own_ms) if 3 <= hours < 4 else own_ms)
    start = datetime.combine(morning - timedelta(1), time(23))
    return _save(folder, "night", start, np.concatenate(parts))


def write_study(folder: Path) -> Path:
    with closing(Recorder(folder / "synthetic-study.pulse")) as recorder:
        recorder.write(list(_study_events()))
    return recorder.path


def _study_events() -> Iterator[Event]:
    random = np.random.default_rng(5)
    parts = [intervals_ms(random, _SEGMENT_S, *heart) for _, *heart in _STUDY]
    starts_s = np.cumsum([0, *map(sum, parts)]) / 1000
    yield from (Marker(float(at_s), part[0]) for at_s, part in zip(starts_s, _STUDY, strict=False))
    beats = from_times(np.cumsum(np.concatenate([[0], *parts])) / 1000)
    steps_ms = [None, *beats.intervals_ms.tolist()]
    for time_s, step_ms, verdict in zip(beats.times_s, steps_ms, beats.verdicts, strict=True):
        yield Beat("A", float(time_s), step_ms, VERDICTS[verdict])
