"""A scripted stand-in for sounddevice."""

import sys
from types import SimpleNamespace

import numpy as np

from pulsemeter_tools.live.soundcard import card as card_module

FS_HZ = 48000
BLOCK = FS_HZ // 20


class SoundDevice:
    """Two inputs, and an output apart from them, as Windows and macOS list them."""

    class PortAudioError(Exception):
        pass

    default = SimpleNamespace(device=(1, 0), hostapi=0)

    def __init__(self, monkeypatch):
        monkeypatch.setitem(sys.modules, "sounddevice", self)
        monkeypatch.setattr(card_module, "time", SimpleNamespace(monotonic=lambda: self.now_s))
        self.callbacks = {}
        self.busy = False
        self.now_s = 0.0
        self.plugged = [
            ("Speakers", 0, 0, 2, 44100),
            ("Built-in mic", 0, 2, 0, FS_HZ),
            ("USB mic", 0, 1, 0, FS_HZ),
            ("USB mic", 1, 1, 0, FS_HZ),  # the same, through another of Windows's sound systems
        ]
        self._initialize()

    def _initialize(self):
        keys = "name", "hostapi", "max_input_channels", "max_output_channels", "default_samplerate"
        rows = enumerate(self.plugged)
        self._devices = [dict(zip(keys, row, strict=True), index=index) for index, row in rows]

    def _terminate(self):
        assert not self.callbacks, "PortAudio would close the streams under their owner"

    def query_devices(self, kind=None):
        return self._devices[0] if kind else self._devices

    def InputStream(self, **settings):
        if self.busy:
            raise self.PortAudioError("Device unavailable")
        return self.OutputStream(**settings)

    def OutputStream(self, device, callback, **settings):
        self.callbacks[device] = callback
        return SimpleNamespace(start=lambda: None, close=lambda: self.callbacks.pop(device))

    def deliver(self, block, overflow=False):
        self.now_s += len(block) / FS_HZ
        self.callbacks[1](block, len(block), None, SimpleNamespace(input_overflow=overflow))

    def stream(self, source, left, right=None, overflow=False):
        audio = np.column_stack([left, left if right is None else right]).astype("f")
        events = []
        for at in range(0, len(audio), BLOCK):
            self.deliver(audio[at : at + BLOCK], overflow and not at)
            events += source.read()
        return events
