"""A made-up person: beats that follow the breath, and the pulse wave of those beats."""

import numpy as np

from pulsemeter_tools.model.arrays import Floats


def resting_beats_s(duration_s: float, rate_bpm: float = 68, seed: int = 0) -> Floats:
    """Beat times from 0, with the 0.25 Hz swing of breathing and the 0.1 Hz one of pressure."""
    random = np.random.default_rng(seed)
    times_s = [0.0]
    while times_s[-1] < duration_s:
        phase = 2 * np.pi * times_s[-1] + seed
        swing = 0.04 * np.sin(0.25 * phase) + 0.03 * np.sin(0.1 * phase) + random.normal(0, 0.01)
        times_s.append(times_s[-1] + 60 / rate_bpm * (1 + swing))
    return np.array(times_s)


def pulse_wave(beats_s: Floats, duration_s: float, fs_hz: float) -> Floats:
    """A quick upstroke at each beat, a dicrotic wave and a decay; about 1 high."""
    wave = np.zeros(round(duration_s * fs_hz))
    typical_s = float(np.median(np.diff(beats_s))) if len(beats_s) > 1 else 0.8
    width_s = float(np.clip(typical_s / 0.8, 0.1, 1.3)) ** 0.7  # fast pulses are narrower
    for beat_s in beats_s:
        first, last = (np.array([beat_s - 0.2, beat_s + 1.2 * width_s]) * fs_hz).astype(int)
        places = np.arange(max(first, 0), min(last, len(wave)))
        age = (places / fs_hz - beat_s) / width_s
        for height, centre, spread in ((0.9, 0.06, 0.06), (0.45, 0.22, 0.1), (0.25, 0.45, 0.14)):
            wave[places] += height * np.exp(-0.5 * ((age - centre) / spread) ** 2)
    return wave
