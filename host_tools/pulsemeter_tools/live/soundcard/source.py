"""The sound card as a live source."""

import itertools
import math
from dataclasses import replace

import numpy as np

from pulsemeter_tools.analysis.pipeline import Pipeline
from pulsemeter_tools.formats.audio.carrier import WINDOW_HZ
from pulsemeter_tools.formats.audio.demodulator import (
    ADVICE,
    CLIPPING,
    DROPPED,
    START_WINDOWS,
    Demodulator,
    Window,
)
from pulsemeter_tools.live.soundcard.card import Card
from pulsemeter_tools.model import wording
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.callbacks import Say
from pulsemeter_tools.model.events import Event, Info, Losses, Reading

_BITS = 20
# What the top code stands for: an amplitude (a clipped tone's is 4/π), or hertz.
_FULL_SCALE = {"am": 4 / math.pi, "fm": 16384}


class SoundCardSource:
    """Audio channels become A and B in the order in which their carriers appear."""

    def __init__(self, modulation: str, warn: Say, device: str | Card | None = None) -> None:
        self._modulation, self._warn = modulation, warn
        self._card = card = Card(device, play_carrier=modulation == "am")
        try:
            self._demodulators = [
                Demodulator(modulation, card.fs_hz) for _ in range(card.channels)
            ]
        except BaseException:
            card.close()
            raise
        self._tracks = [_Track(letter, _FULL_SCALE[modulation], warn) for letter in "AB"]
        self._heard: list[int] = []
        self._windows = 0
        settings = {"modulation": modulation, "device": card.name, "audio_rate_hz": card.fs_hz}
        self._first: list[Event] = [Info(f"sound card ({modulation.upper()})", settings)]

    def read(self) -> list[Event]:
        audio = self._card.read()
        events, self._first = self._first, []
        if not len(audio):
            return events
        found = [each.feed(audio[:, index]) for index, each in enumerate(self._demodulators)]
        mono = np.array_equal(audio[:, 0], audio[:, -1])  # one microphone, copied to both sides
        for index, windows in enumerate(found[:1] if mono else found):
            if index not in self._heard and not all(math.isnan(each.value) for each in windows):
                self._heard.append(index)
        before = self._drops()
        for track, index in zip(self._tracks, self._heard or [0], strict=False):
            events += track.add(self._windows, found[index])
        self._windows += len(found[0])
        if self._drops() != before:
            events.append(Losses(self._windows / WINDOW_HZ, {DROPPED: self._drops()}))
        return events

    def close(self) -> None:
        self._card.close()

    def again(self) -> "SoundCardSource":
        """The same card, after a loss: by then the default input may be another."""
        return SoundCardSource(self._modulation, self._warn, self._card)

    def _drops(self) -> int:
        return max(track.drops for track in self._tracks)


class _Track:
    """One channel's windows, through the device's core, with each fault named."""

    def __init__(self, letter: str, full_scale: float, warn: Say) -> None:
        self.drops = 0
        self._letter = letter
        self._warn = warn
        self._step = full_scale / 2**_BITS
        self._pipeline = Pipeline(letter)
        self._windows = 0
        self._loss: str | None = None
        self._clipped_at = -math.inf

    def add(self, first: int, windows: list[Window]) -> list[Event]:
        if first > self._windows:  # a late channel has no past to report
            self._pipeline.advance(first / WINDOW_HZ)
            self._pipeline.take()
            self._windows = first
        events: list[Event] = []
        for fault, group in itertools.groupby(windows, lambda window: window.fault):
            values = np.array([window.value for window in group])
            if fault == CLIPPING:
                self._clipping()
            if fault and math.isnan(values[0]):
                self._lose(fault, len(values))
            else:
                self._measure(values)
            self._windows += len(values)
            events += map(self._with_loss, self._pipeline.take())
        return events

    def _measure(self, values: Floats) -> None:
        self._loss = None
        codes = np.minimum(np.rint(values / self._step), 2**_BITS - 1).astype(np.int32)
        self._pipeline.samples(self._windows / WINDOW_HZ, WINDOW_HZ, _BITS, codes)

    def _lose(self, fault: str, count: int) -> None:
        starting = fault != DROPPED and self._windows < START_WINDOWS
        if fault != self._loss and not starting:
            self._loss = fault
            self.drops += fault == DROPPED
            self._pipeline.gap(self._windows / WINDOW_HZ, fault)
        self._pipeline.advance((self._windows + count) / WINDOW_HZ)

    def _clipping(self) -> None:
        if self._windows - self._clipped_at > 10 * WINDOW_HZ:  # once for each spell of it
            self._warn(f"{CLIPPING} on channel {self._letter}: {ADVICE[CLIPPING]}")
        self._clipped_at = self._windows

    def _with_loss(self, event: Event) -> Event:
        """The core knows only that no pulse comes: say why."""
        if not (self._loss and isinstance(event, Reading)):
            return event
        advice = ADVICE[self._loss]
        return replace(
            event,
            quality=self._loss,
            advice=advice,
            metrics=dict.fromkeys(event.metrics),
            withheld=dict.fromkeys(event.metrics, wording.advised(self._loss, advice)),
        )
