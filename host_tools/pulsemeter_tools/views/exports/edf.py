"""EDF+: a signal a channel, and an annotation for each beat, gap and marker."""

import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from pulsemeter.core import names
from pulsemeter_tools.analysis import series
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.formats.files.edf import MARKER
from pulsemeter_tools.model.arrays import Bools, Floats, runs
from pulsemeter_tools.model.errors import import_extra
from pulsemeter_tools.model.track import check_size
from pulsemeter_tools.views import terminal

_Note = tuple[float, float | None, str]  # onset, duration and text
_TRIES = 5
_STEPS = 2**16 - 1
_LARGEST = 9_000_000  # that the header's eight characters hold, with a sign


def write(analyses: Sequence[Analysis], path: Path) -> None:
    fs_hz = max((one.track.fs_hz or 0 for one in analyses), default=0) or 4
    size, end_s = round(fs_hz), max(one.end_s for one in analyses)
    check_size(end_s * fs_hz, end_s)  # the file starts at 0 s
    edf = _at_own_rate(analyses, size, fs_hz, end_s) or _edf(analyses, size, 1, end_s)
    edf.write(path)
    _round_starts(path, edf.bytes_in_header_record, edf.num_data_records, 2 * size * len(analyses))


def _at_own_rate(analyses: Sequence[Analysis], size: int, fs_hz: float, end_s: float) -> Any:
    """None if edfio, by its rounding, finds that no number of such records adds up."""
    record_s = round(size / fs_hz, 6)  # a record holds whole samples; its length, eight characters
    for spare in range(_TRIES):
        with suppress(ValueError):
            return _edf(analyses, size, record_s, end_s + spare * record_s)
    return None


def _edf(analyses: Sequence[Analysis], size: int, record_s: float, end_s: float) -> Any:
    edfio = import_extra("edfio", "edf")
    fs_hz, records = size / record_s, max(1, math.ceil(end_s / record_s - 1e-6))
    times_s = np.arange(records * size) / fs_hz
    signals, notes = [], []
    for analysis in analyses:
        label, unit, values = _values(analysis, times_s)
        notes += _notes(analysis, np.isnan(values), fs_hz)
        values, limits = _scaled(values)
        signals.append(
            edfio.EdfSignal(
                values, fs_hz, label=label, physical_dimension=unit, physical_range=limits
            )
        )
    annotations = [edfio.EdfAnnotation(*note) for note in dict.fromkeys(notes)]
    return edfio.Edf(signals, data_record_duration=record_s, annotations=annotations)


def _round_starts(path: Path, header_bytes: int, records: int, signal_bytes: int) -> None:
    """edfio writes 5 × 1.0005 as 5.0024999999999995, which is a hole to EDFlib and EDFbrowser."""
    record_bytes = (path.stat().st_size - header_bytes) // records
    with path.open("r+b") as file:
        for record in range(records):
            place = file.seek(header_bytes + record * record_bytes + signal_bytes)
            start, mark, rest = file.read(record_bytes - signal_bytes).partition(b"\x14")
            rounded = (b"%+.6f" % float(start)).rstrip(b"0").rstrip(b".")
            file.seek(place)
            file.write(rounded + mark + rest + bytes(len(start) - len(rounded)))


def _values(analysis: Analysis, times_s: Floats) -> tuple[str, str, Floats]:
    """The label, unit and values of a channel: its waveform, or else its intervals."""
    track = analysis.track
    if track.waveform is not None and track.fs_hz and len(track.waveform):
        places = np.round((times_s - track.start_s) * track.fs_hz, 2)
        if len(times_s) < 2 or abs(times_s[1] * track.fs_hz - 1) < 1e-6:
            places = np.arange(len(times_s)) + places[0]  # the same rate, but for its rounding
        own = np.arange(len(track.waveform))
        return f"PPG {track.channel}", "", np.interp(places, own, track.waveform, np.nan, np.nan)
    if not analysis.beats.accepted.any():
        return f"NN {track.channel}", "ms", np.full(len(times_s), np.nan)
    held = series.held(analysis.beats, times_s)
    return f"NN {track.channel}", "ms", np.where(held.covered, held.values, np.nan)


def _notes(analysis: Analysis, missing: Bools, fs_hz: float) -> list[_Note]:
    channel, beats = analysis.track.channel, analysis.beats
    notes: list[_Note] = [
        (round(gap.start / fs_hz, 6), round((gap.stop - gap.start) / fs_hz, 6), f"gap {channel}")
        for gap in runs(missing)
    ]
    for time_s, verdict in zip(beats.times_s.tolist(), beats.verdicts, strict=True):
        notes.append((round(time_s, 6), None, f"beat {channel} {names.VERDICTS[verdict]}"))
    for marker in analysis.track.markers:
        notes.append((round(marker.time_s, 6), None, MARKER + terminal.printable(marker.note)))
    return notes


def _scaled(values: Floats) -> tuple[Floats, tuple[float, float] | None]:
    """Values with no NaN, which EDF lacks; and limits that keep an ADC's counts exact."""
    known = values[~np.isnan(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    values = np.nan_to_num(values, nan=low)
    if high - low <= _STEPS and abs(low) < _LARGEST and not np.any(known % 1):
        return values, (low, low + _STEPS)
    if max(-low, high) < _LARGEST and high - low > 0.1:
        return values, None
    return (values - low) / (high - low or 1), (0, 1)  # the header cannot spell its true limits
