"""WAV recordings of the sound-card front end."""

from pathlib import Path

from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import CHANNELS, ReadOptions, Track


def matches(head: bytes, options: ReadOptions) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read(path: Path, options: ReadOptions) -> list[Track]:
    from pulsemeter_tools.formats.audio import wav  # with SciPy, which other files can do without

    if not options.modulation:
        raise PulsemeterError("it is a sound file: give --modulation am or --modulation fm")
    kind = options.modulation.upper()
    warnings: list[str] = []
    waveforms = wav.read(path, options.modulation, warnings.append)
    tracks = [
        Track(channel, f"waveform at {fs_hz:g} Hz from an {kind} carrier", waveform, fs_hz)
        for channel, (waveform, fs_hz) in zip(CHANNELS, waveforms, strict=False)
    ]
    tracks[0].warnings = warnings
    return tracks
