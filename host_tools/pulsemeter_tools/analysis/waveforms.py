"""Two papers' ways from a waveform to a pulse: Nagy and Gingl's beats, and Ragib's rate."""

import numpy as np
import scipy

from pulsemeter_tools.analysis.outcomes import TOO_GAPPY, Outcome
from pulsemeter_tools.model.arrays import Floats, runs
from pulsemeter_tools.model.wording import lasting, too_short

_NAGY_BAND_HZ = (0.5, 8.0)  # stands in for the paper's analog filter
_NAGY_WINDOW_S = 2.5  # holds an upstroke even at 30 BPM
_NAGY_SEARCH_S = 0.25
_PULSE_HZ = (0.5, 220 / 60)
_RAGIB_CUTOFF_HZ = 5.0
_RAGIB_BLOCK_S = 30
_RAGIB_SHORTEST_S = 8
_RAGIB_STEP_HZ = 0.1 / 60


def vertex(before: Floats, top: Floats, after: Floats) -> Floats:
    """How many samples past `top` the parabola through three samples peaks."""
    bend = np.minimum(before - 2 * top + after, -np.finfo(float).tiny)
    return np.asarray(np.clip(before - after, bend, -bend) / (2 * bend))


def nagy_beats(values: Floats, fs_hz: float) -> Floats:
    """Beat times in seconds: the peak after each rise past half the steepest slope nearby."""
    values = np.asarray(values, dtype=float)
    long_runs = (
        run for run in runs(np.isfinite(values)) if run.stop - run.start > _NAGY_WINDOW_S * fs_hz
    )
    peaks = [run.start + _nagy_peaks(values[run], fs_hz) for run in long_runs]
    return np.concatenate([np.empty(0), *peaks]) / fs_hz


def _nagy_peaks(values: Floats, fs_hz: float) -> Floats:
    band = scipy.signal.butter(2, _NAGY_BAND_HZ, "bandpass", fs=fs_hz, output="sos")
    wave = scipy.signal.sosfiltfilt(band, values - values[0])
    slope = np.diff(wave)
    steep = slope > 0.5 * scipy.ndimage.maximum_filter1d(slope, round(_NAGY_WINDOW_S * fs_hz))
    reach = round(_NAGY_SEARCH_S * fs_hz)
    peaks = [-reach]
    for rise in np.flatnonzero(steep[1:-reach] & ~steep[: -reach - 1]) + 1:
        peak = int(rise + wave[rise : rise + reach].argmax())
        if peak >= peaks[-1] + reach:
            peaks.append(peak)
    at = np.array(peaks[1:], dtype=int)
    return np.asarray(at + vertex(wave[at - 1], wave[at], wave[at + 1]))


def ragib_rate_bpm(values: Floats, fs_hz: float) -> Outcome:
    """The highest line of the low-passed waveform's FFT: its median over half-minute blocks."""
    blocks = [
        block
        for run in runs(np.isfinite(values))
        if (length_s := (run.stop - run.start) / fs_hz) >= _RAGIB_SHORTEST_S
        for block in np.array_split(values[run], max(1, int(length_s // _RAGIB_BLOCK_S)))
    ]
    if not blocks:
        short = too_short(lasting(_RAGIB_SHORTEST_S))
        return short if len(values) < _RAGIB_SHORTEST_S * fs_hz else TOO_GAPPY
    lines_hz = [line for block in blocks if (line := _highest_line_hz(block, fs_hz))]
    return 60 * float(np.median(lines_hz)) if 2 * len(lines_hz) > len(blocks) else "no clear pulse"


def _highest_line_hz(block: Floats, fs_hz: float) -> float | None:
    low_pass = scipy.signal.butter(3, _RAGIB_CUTOFF_HZ, fs=fs_hz, output="sos")
    smooth = scipy.signal.sosfilt(low_pass, scipy.signal.detrend(block - block[0]))
    wave = smooth * np.hanning(len(block))
    count = round((_PULSE_HZ[1] - _PULSE_HZ[0]) / _RAGIB_STEP_HZ)
    power = np.abs(scipy.signal.zoom_fft(wave, _PULSE_HZ, count, fs=fs_hz)) ** 2
    least = 25 * np.median(power)  # noise reaches about 10
    lines, _ = scipy.signal.find_peaks(power, height=least)
    return _PULSE_HZ[0] + _RAGIB_STEP_HZ * lines[power[lines].argmax()] if len(lines) else None
