"""A sound card through PortAudio: listing, choosing, recording, and playing the carrier."""

import queue
import time
from contextlib import ExitStack, suppress
from types import ModuleType
from typing import Any

import numpy as np

from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError, SourceLostError, import_extra

CARRIER_HZ = 1000
_CARRIER_LEVEL = 0.8
_BLOCK_S = 0.1  # long blocks are what keeps the load low
_BACKLOG_BLOCKS = 600
_LONGEST_SILENCE_S = 10
_PATIENCE_S = 3
_LIST_HINT = "The source soundcard:list shows the inputs"


def _portaudio() -> ModuleType:
    try:
        return import_extra("sounddevice", "audio")
    except OSError as error:
        raise PulsemeterError(
            f"{error}. On Debian or a Raspberry Pi, run: sudo apt install libportaudio2"
        ) from error


def _inputs() -> list[dict[str, Any]]:
    found = [device for device in _portaudio().query_devices() if device["max_input_channels"]]
    if not found:
        raise PulsemeterError("there is no audio input. Plug in a USB sound card")
    return found


def list_devices() -> list[str]:
    """One line for each input: its number and name, either of which chooses it."""
    audio = _portaudio()
    return [
        f"{device['index']:>2}  {device['name']} "
        f"({audio.query_hostapis(device['hostapi'])['name']}, "
        f"{device['default_samplerate']:.0f} Hz"
        f"{', default' if device['index'] == audio.default.device[0] else ''})"
        for device in _inputs()
    ]


def _find_again(lost: dict[str, Any]) -> dict[str, Any]:
    """PortAudio lists the devices only as it starts, and numbers them anew each time."""
    audio = _portaudio()
    audio._terminate()  # sounddevice has no public way to start it again
    audio._initialize()
    for device in _inputs():
        if all(device[key] == lost[key] for key in ("name", "hostapi")):
            return device
    raise SourceLostError(f"{lost['name']} has gone. Is it plugged in?")


def _choose(wanted: str | None) -> dict[str, Any]:
    inputs = _inputs()
    if wanted is None:
        default = _portaudio().default.device[0]
        return next((device for device in inputs if device["index"] == default), inputs[0])
    text = wanted.strip().lower()
    matches = [each for each in inputs if text in (str(each["index"]), each["name"].lower())]
    if not matches and not text.isdigit():
        matches = [each for each in inputs if text in each["name"].lower()]
    # Windows lists each input once for every one of its sound systems.
    usual = [each for each in matches if each["hostapi"] == _portaudio().default.hostapi]
    matches = usual or matches
    if not matches:
        raise PulsemeterError(f"there is no audio input {wanted!r}. {_LIST_HINT}")
    if len(matches) > 1:
        names = ", ".join(f"{each['index']} ({each['name']})" for each in matches)
        raise PulsemeterError(f"{wanted!r} fits several inputs. Give its number: {names}")
    return matches[0]


class Card:
    """Records up to two channels. Audio that was lost comes out as silence of about its length."""

    def __init__(self, device: "str | Card | None", play_carrier: bool) -> None:
        """`device` is a name or number, or a card that was lost and has been closed."""
        chosen = _find_again(device._chosen) if isinstance(device, Card) else _choose(device)
        self._chosen: dict[str, Any] = chosen
        self.name: str = chosen["name"]
        self.fs_hz = round(chosen["default_samplerate"])
        self.channels: int = min(2, chosen["max_input_channels"])
        self._blocks: queue.Queue[Floats] = queue.Queue(_BACKLOG_BLOCKS)
        self._lost = self._played = 0
        self._streams = ExitStack()
        audio = _portaudio()
        try:
            if play_carrier:
                self._play(audio, chosen)
            self._heard_s = time.monotonic()
            self._start(audio.InputStream, chosen, self.channels, self._on_input)
        except audio.PortAudioError as error:
            self.close()
            raise PulsemeterError(
                f"cannot use {self.name}: {error.args[0]}. Close other programs that use it, "
                f"or choose another. {_LIST_HINT}"
            ) from error

    def read(self) -> Floats:
        """A column for each channel; no rows if nothing came within 0.1 s."""
        with suppress(queue.Empty):
            return self._blocks.get(timeout=_BLOCK_S)
        if time.monotonic() - self._heard_s > _PATIENCE_S:
            raise SourceLostError(f"{self.name} has stopped sending audio. Is it plugged in?")
        return np.zeros((0, self.channels))

    def close(self) -> None:
        self._streams.close()

    def _play(self, audio: ModuleType, chosen: dict[str, Any]) -> None:
        """Windows and macOS list a card's output apart from its input: there, use the default."""
        output = chosen if chosen["max_output_channels"] else audio.query_devices(kind="output")
        fs_hz = round(output["default_samplerate"])
        self._tone = _CARRIER_LEVEL * np.sin(2 * np.pi * CARRIER_HZ * np.arange(fs_hz) / fs_hz)
        channels = min(2, output["max_output_channels"])
        self._start(audio.OutputStream, output, channels, self._on_output)

    def _start(self, kind: Any, device: dict[str, Any], channels: int, callback: Any) -> None:
        fs_hz = round(device["default_samplerate"])
        stream = kind(
            samplerate=fs_hz,
            blocksize=round(fs_hz * _BLOCK_S),
            device=device["index"],
            channels=channels,
            latency=3 * _BLOCK_S,
            callback=callback,
        )
        self._streams.callback(stream.close)
        stream.start()

    def _on_output(self, block: Floats, count: int, _times: object, _status: object) -> None:
        block[:] = self._tone.take(self._played + np.arange(count), mode="wrap")[:, None]
        self._played = (self._played + count) % len(self._tone)

    def _on_input(self, block: Floats, count: int, _times: object, status: Any) -> None:
        now_s = time.monotonic()
        if status.input_overflow:  # PortAudio does not say how much went
            self._lost += max(count, round((now_s - self._heard_s) * self.fs_hz) - count)
        self._heard_s = now_s
        if self._blocks.full():
            self._lost += count
            return
        silence = np.zeros((min(self._lost, _LONGEST_SILENCE_S * self.fs_hz), self.channels))
        self._blocks.put(np.concatenate([silence, block]))
        self._lost = 0
