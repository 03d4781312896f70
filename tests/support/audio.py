"""Audio as a real card would record it from the AM and FM circuits."""

import wave
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.io import wavfile

PULSE_HZ = 100


@dataclass(frozen=True)
class Card:
    """Levels are fractions of full scale; `depth` is the pulse's height over the carrier."""

    modulation: str
    fs_hz: int = 44100
    carrier_hz: float = 1000.0
    depth: float = 0.02
    level: float = 0.5
    hum: float = 0.0
    mains_hz: float = 50.0
    noise: float = 1e-4
    square: bool = False

    def record(self, pulse):
        """The audio for a pulse at 100 Hz. A negative depth inverts it."""
        time_s = np.arange(len(pulse) * self.fs_hz // PULSE_HZ) / self.fs_hz
        low, high = np.percentile(pulse, [1, 99])
        scaled = (pulse - np.median(pulse)) / ((high - low) or 1)
        swing = 1 + self.depth * CubicSpline(np.arange(len(pulse)) / PULSE_HZ, scaled)(time_s)
        am = self.modulation == "am"
        turns = self.carrier_hz * (time_s if am else np.cumsum(swing) / self.fs_hz)
        audio = self.level * (swing if am else 1) * self._tone(turns)
        for harmonic in (1, 3, 5) if self.hum else ():
            audio += self.hum / harmonic**2 * np.sin(2 * np.pi * harmonic * self.mains_hz * time_s)
        return audio + np.random.default_rng(7).normal(0, self.noise, len(audio))

    def _tone(self, turns):
        if self.square:  # with no anti-alias filter, which is harsher than any card
            return np.where(turns % 1 < 0.55, 0.9, -1.1)
        return np.sin(2 * np.pi * turns)


# Each with its sample format. All are 2 % deep, and the hum dwarfs the pulse.
CARDS = (
    (Card("am", 44100, 1000, hum=0.05), "int16"),
    (Card("am", 48000, 1024.7, -0.02, hum=0.1, mains_hz=60), "int24"),
    (Card("am", 44100, 950, -0.02, hum=0.2), "float32"),
    (Card("am", 48000, 997.3, level=0.2, hum=0.05, mains_hz=60), "int32"),
    (Card("fm", 44100, 1063, -0.02, hum=0.05, square=True), "int16"),
    (Card("fm", 48000, 1024.7, hum=0.2, mains_hz=60), "int24"),
    (Card("fm", 44100, 3100, hum=0.1, square=True), "float32"),
    (Card("fm", 48000, 730, -0.02, level=0.2, hum=0.05), "uint8"),
)


def write_wav(path, fs_hz, audio, sample_format="int16"):
    """`audio` is one column, or one for each channel."""
    audio = np.clip(audio, -1, 1)
    if sample_format == "int24":
        return _write_24_bits(path, fs_hz, audio)
    if sample_format == "uint8":
        audio = np.round(audio * 127 + 128)
    elif sample_format.startswith("int"):
        audio = np.round(audio * np.iinfo(sample_format).max)
    wavfile.write(path, fs_hz, audio.astype(sample_format))
    return path


def _write_24_bits(path, fs_hz, audio):
    words = np.round(audio * (2**23 - 1)).astype("<i4", order="C")
    with wave.open(str(path), "wb") as file:
        file.setparams((audio.size // len(audio), 3, fs_hz, 0, "NONE", ""))
        file.writeframes(words.reshape(-1, 1).view(np.uint8)[:, :3].tobytes())
    return path


def pulse_train(seconds, fs_hz=PULSE_HZ):
    """Beats 800 and 840 ms apart in turn: 73.2 a minute, with an RMSSD of 40 ms."""
    time_s = np.arange(round(seconds * fs_hz)) / fs_hz
    beats_s = np.cumsum(np.resize([0.8, 0.84], round(seconds / 0.8) + 3)) - 2
    age_s = np.maximum(time_s[:, None] - beats_s, 0)
    return ((age_s / 0.15) ** 3 * np.exp(3 - age_s / 0.05)).sum(axis=1)
