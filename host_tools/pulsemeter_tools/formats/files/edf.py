"""EDF, EDF+ and BDF: the pulse signals, and the annotations that our own export writes."""

import re
import warnings
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from pulsemeter.core.names import VERDICTS
from pulsemeter_tools.formats.files import dates
from pulsemeter_tools.formats.files.damage import as_damage
from pulsemeter_tools.formats.files.guess import sampled, signals
from pulsemeter_tools.model.errors import PulsemeterError, import_extra
from pulsemeter_tools.model.events import Marker
from pulsemeter_tools.model.track import CHANNELS, ReadOptions, Track, check_size, tamed

MARKER = "marker "  # so that no note can pass for a beat
_EDF, _BDF = b"0       ", b"\xffBIOSEMI"
_OURS = re.compile(rf"(?:gap|beat) ([A-Z])(?: ({'|'.join(VERDICTS)}))?")


def matches(head: bytes, options: ReadOptions) -> bool:
    return head.startswith(_BDF) or (head.startswith(_EDF) and b"\n" not in head[:256])


def read(path: Path, options: ReadOptions) -> list[Track]:
    edfio = import_extra("edfio", "edf")
    with path.open("rb") as file:
        header = file.read(256)
    with as_damage("EDF file"), warnings.catch_warnings():
        # edfio only warns of missing records. A count of -1 means that they were never counted.
        warnings.simplefilter("ignore" if header[236:238] == b"-1" else "error", UserWarning)
        load = edfio.read_bdf if header.startswith(_BDF) else edfio.read_edf
        record = load(path, header_encoding="latin-1")
        if record.reserved.endswith("+D") and not record.is_continuous:
            raise PulsemeterError("it is a discontinuous EDF+D file: convert it to EDF+C")
        notes = [(_OURS.fullmatch(note.text), note) for note in record.annotations]
        tracks = _waveforms(record, options) or _beats(notes)
        with suppress(ValueError, UserWarning):  # left out, or two dates that disagree
            dates.stamp(tracks, datetime.combine(record.startdate, record.starttime))
    if not tracks:
        raise PulsemeterError("it holds no signal")
    for track in tracks:
        track.markers = [
            Marker(n.onset, n.text.removeprefix(MARKER)) for ours, n in notes if not ours
        ]
        _blank_gaps(track, [n for _, n in notes if n.text == f"gap {track.channel}"])
    return tracks


def _waveforms(record: Any, options: ReadOptions) -> list[Track]:
    tracks = []
    for channel, signal in zip(CHANNELS, _chosen(record.signals, options), strict=False):
        check_size(samples=signal.samples_per_data_record * record.num_data_records)
        ours = re.fullmatch(r"PPG ([A-Z])", signal.label)
        values, source = tamed(np.array(signal.data)), f"signal '{signal.label}'"
        letter = ours[1] if ours and not options.columns else channel
        tracks.append(sampled.at_rate(letter, values, signal.sampling_frequency, source, options))
    return tracks


def _chosen(found: list[Any], options: ReadOptions) -> list[Any]:
    if not options.columns:
        found = [signal for signal in found if not re.fullmatch(r"NN [A-Z]", signal.label)]
    labels = [signal.label for signal in found]
    return [found[place] for place in signals.chosen(labels, options)] if found else []


def _beats(notes: list[tuple[re.Match[str] | None, Any]]) -> list[Track]:
    beats = [
        (ours[1], note.onset, VERDICTS.index(ours[2])) for ours, note in notes if ours and ours[2]
    ]
    tracks = []
    for channel in sorted({beat[0] for beat in beats}):
        own = {onset: verdict for letter, onset, verdict in sorted(beats) if letter == channel}
        verdicts = np.array([*own.values()], np.uint8)
        track = Track(channel, "beat times in s from the annotations", verdicts=verdicts)
        track.beats_s, track.breaks = np.array([*own]), verdicts == VERDICTS.index("first")
        tracks.append(track)
    return tracks


def _blank_gaps(track: Track, gaps: list[Any]) -> None:
    if track.waveform is not None and track.fs_hz:
        for gap in gaps:
            # EDF+ allows an onset before the file's start.
            ends = np.array([gap.onset, gap.onset + (gap.duration or 0)]) * track.fs_hz
            first, stop = ends.clip(0, len(track.waveform)).round().astype(int)
            track.waveform[first:stop] = np.nan
