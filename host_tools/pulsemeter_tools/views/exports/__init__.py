"""Beats and waveforms in other programs' formats: Kubios text, CSV and EDF+."""

import csv
from collections.abc import Callable, Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from pulsemeter.core import codes, names
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.formats.files.output import check_free, new_file
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import Track
from pulsemeter_tools.views import terminal
from pulsemeter_tools.views.exports import edf

_BY_SUFFIX = {".txt": "kubios", ".csv": "csv", ".edf": "edf"}
_ROWS_AT_ONCE = 100_000


def export(
    analyses: Sequence[Analysis],
    path: str | PathLike[str],
    *,
    format: str | None = None,
    force: bool = False,
) -> list[Path]:
    """Write "kubios", "csv", "samples" or "edf"; by default, what the suffix says.

    EDF+ holds all channels. In the other formats each has a file, named as in `out-A.csv`.
    """
    path = Path(path)
    format = format or _BY_SUFFIX.get(path.suffix.lower(), "")
    if format == "edf":
        with new_file(path, force) as draft:
            edf.write(analyses, draft)
        return [path]
    if format not in _WRITERS:
        raise PulsemeterError(f"{path}: end its name in .txt, .csv or .edf, or give --format")
    paths = paths_for(path, [analysis.track for analysis in analyses])
    for analysis, one in zip(analyses, paths, strict=True):
        check_free(one, force)
        _check_content(analysis, format)
    for analysis, one in zip(analyses, paths, strict=True):
        with new_file(one, force) as draft:
            _WRITERS[format](analysis, draft)
    return paths


def paths_for(path: Path, tracks: Sequence[Track]) -> list[Path]:
    if len(tracks) == 1 or path.is_dir():  # which `check_free` refuses
        return [path] * len(tracks)
    return [path.with_stem(f"{path.stem}-{track.channel}") for track in tracks]


def _check_content(analysis: Analysis, format: str) -> None:
    lacks = {
        "samples": analysis.track.waveform is None and "waveform",
        "kubios": not analysis.beats.accepted.any() and "accepted interval",
        "csv": not len(analysis.beats.accepted) and "interval",
    }[format]
    if lacks:
        raise PulsemeterError(
            f"channel {analysis.track.channel} has no {lacks} to export: "
            "choose another --format or --channel"
        )


def _write_kubios(analysis: Analysis, path: Path) -> None:
    """The time and length of each accepted interval. The times keep a gap from closing."""
    beats = analysis.beats
    rows = np.column_stack([beats.times_s[1:], np.diff(beats.times_s)])[beats.accepted]
    np.savetxt(path, rows, fmt="%.6f", delimiter="\t")


def _write_csv(analysis: Analysis, path: Path) -> None:
    measured = analysis.beats.verdicts[1:] != codes.FIRST
    ends_s = analysis.beats.times_s[1:][measured]
    notes: dict[int, list[str]] = {}
    for marker in analysis.track.markers:
        row = min(int(np.searchsorted(ends_s, marker.time_s)), len(ends_s) - 1)
        notes.setdefault(row, []).append(marker.note or "marker")
    rows = zip(
        map("{:.6f}".format, ends_s),
        map("{:.3f}".format, analysis.beats.intervals_ms[measured]),
        (names.VERDICTS[verdict] for verdict in analysis.beats.verdicts[1:][measured]),
        (_inert(" / ".join(notes.get(row, ()))) for row in range(len(ends_s))),
        strict=True,
    )
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerow(("time_s", "interval_ms", "verdict", "marker"))
        csv.writer(file).writerows(rows)


def _inert(text: str) -> str:
    """Text that a spreadsheet will not run as a formula, whichever separator it splits at."""
    text = terminal.printable(text).replace(";", ",")
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def _write_samples(analysis: Analysis, path: Path) -> None:
    track = analysis.track
    assert track.waveform is not None
    assert track.fs_hz is not None
    with path.open("w", encoding="utf-8") as file:
        file.write("time_s,ppg\n")
        for first in range(0, len(track.waveform), _ROWS_AT_ONCE):
            values = track.waveform[first : first + _ROWS_AT_ONCE]
            times_s = track.start_s + (first + np.arange(len(values))) / track.fs_hz
            rows = np.column_stack([times_s, values])[np.isfinite(values)].tolist()
            file.writelines(f"{time_s:.6f},{value:.12g}\n" for time_s, value in rows)


_WRITERS: dict[str, Callable[[Analysis, Path], None]] = {
    "kubios": _write_kubios,
    "csv": _write_csv,
    "samples": _write_samples,
}
