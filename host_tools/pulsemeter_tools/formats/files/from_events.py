"""The events of a live source, as they were stored, to one Track a channel."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import numpy as np

from pulsemeter.core import codes
from pulsemeter.core.names import VERDICTS
from pulsemeter.core.noise import JITTER_US, MOST_JITTER
from pulsemeter_tools.formats.files.blocks import Blocks
from pulsemeter_tools.model import timing
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Beat, Event, Gap, Info, Marker, Reading, Samples
from pulsemeter_tools.model.track import ReadOptions, Track

_CODES = {word: code for code, word in enumerate(VERDICTS)}


class _Channel:
    def __init__(self) -> None:
        self.blocks = Blocks()
        self.beats_s: list[float] = []
        self.verdicts: list[int] = []
        self.jitters_ms: list[float] = []

    def add_beat(self, beat: Beat) -> None:
        previous_s = self.beats_s[-1] if self.beats_s else -np.inf
        if beat.time_s <= previous_s or beat.time_s < 0:
            return
        verdict = _CODES.get(beat.verdict, codes.POOR_SIGNAL)  # newer firmware may have more
        self.beats_s.append(beat.time_s)
        self.jitters_ms.append(beat.jitter_ms or 0)
        self.verdicts.append(verdict if timing.follows(beat, previous_s) else codes.FIRST)


class Collected:
    def __init__(self, batches: Iterable[list[Event]]) -> None:
        self._channels: defaultdict[str, _Channel] = defaultdict(_Channel)
        self._settings: dict[str, object] = {}
        self._markers: list[Marker] = []
        self._gaps: list[Gap] = []
        for events in batches:
            for event in events:
                self._take(event)

    def _take(self, event: Event) -> None:
        if isinstance(event, Samples):
            self._channels[event.channel].blocks.add(event)
        elif isinstance(event, Beat):
            self._channels[event.channel].add_beat(event)
        elif isinstance(event, Reading):
            self._channels[event.channel]  # one with no pulse is a channel all the same
        elif isinstance(event, Marker):
            self._markers.append(event)
        elif isinstance(event, Gap):
            self._gaps.append(event)
        elif isinstance(event, Info):
            self._settings = self._settings or event.settings

    def tracks(self, source: str, options: ReadOptions) -> list[Track]:
        """All waveforms start together. Samples are let go as they are placed, so call it once."""
        if not self._channels:
            raise PulsemeterError("it ends before the first sample or beat: record for longer")
        starts_s = [each.blocks.start_s() for each in self._channels.values() if each.blocks]
        start_s = min(starts_s, default=0.0)
        tracks = [self._track(letter, start_s, source) for letter in sorted(self._channels)]
        if options.fs_hz:
            tracks[0].warnings.append("--fs was not used: the file has its own times")
        return tracks

    def _track(self, letter: str, start_s: float, source: str) -> Track:
        channel = self._channels.pop(letter)
        track = Track(letter, f"beats from {source}", markers=list(self._markers))
        track.beats_s = np.array(channel.beats_s, float)
        track.verdicts = np.array(channel.verdicts, np.uint8)
        track.breaks = track.verdicts == codes.FIRST
        jitters = np.rint(np.array(channel.jitters_ms) * 1000 / JITTER_US)
        track.jitters = jitters.clip(0, MOST_JITTER).astype(np.uint8)
        track.skew_s = timing.skew_s(self._settings, letter)
        track.warnings = self._gap_warnings(letter)
        if channel.blocks:
            track.fs_hz, track.start_s = channel.blocks.fs_hz(), start_s
            track.waveform = channel.blocks.waveform(start_s, track.fs_hz)
            track.description = f"waveform at {track.fs_hz:g} Hz and {track.description}"
        return track

    def _gap_warnings(self, letter: str) -> list[str]:
        gaps = [gap for gap in self._gaps if gap.channel in (None, letter)]
        if not gaps:
            return []
        ((reason, _),) = Counter(gap.reason for gap in gaps).most_common(1)
        why = reason if len(gaps) == 1 else f"most often: {reason}"
        return [f"{len(gaps)} gap(s) on {letter}, from {gaps[0].time_s:.1f} s on ({why})"]
