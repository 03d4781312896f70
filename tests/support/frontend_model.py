"""Corpus pulses through the front end: in ngspice and the firmware, or by a quick linear model."""

import math
import tempfile
from dataclasses import dataclass, replace
from itertools import accumulate
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from pulsemeter_tools.frontend.circuits import PRESETS, Circuit
from tests.support import CORPUS, pulsemeter, spice

FS_HZ = 500
THRESHOLD_V = 0.149  # R7 / R8 of the swing to either rail


def corpus_pulse(name, fs_hz, seconds=math.inf):
    """A record's start, redrawn at another rate, and the whole record."""
    record = np.load(CORPUS / "ppg" / f"{name}.npz")
    time_s = np.arange(len(record["ppg"])) / record["fs"]
    grid_s = np.arange(0, min(seconds, time_s[-1]), 1 / fs_hz)
    return CubicSpline(time_s, record["ppg"])(grid_s), record


def referenced_records():
    """Those with an ECG beside them, less the ones of running."""
    return [
        f"{path.parent.name}/{path.stem}"
        for path in sorted(CORPUS.glob("ppg/*/*.npz"))
        if path.parent.name != "spc2015" and len(np.load(path)["ref_beats_s"])
    ]


def resting_record():
    return f"lab_rest/{next(CORPUS.glob('ppg/lab_rest/*.npz')).stem}"


def filtered(circuit, pulse):
    """What the circuit's equation makes of a pulse at FS_HZ, with no rails."""
    values = pulse - pulse[0]
    for top, bottom in circuit.fractions():
        values = signal.lfilter(*signal.bilinear(top.coef[::-1], bottom.coef[::-1], FS_HZ), values)
    return values


def height(values):
    """That of a typical beat, which is what one sets with the level control."""
    size = 2 * FS_HZ
    return np.median(np.ptp(values[: len(values) // size * size].reshape(-1, size), axis=1))


def comparator_edges_s(volts, rise_v=THRESHOLD_V, fall_v=-THRESHOLD_V):
    """The times of the rising and of the falling edges, from a low output."""
    decided = np.flatnonzero((volts > rise_v) | (volts < fall_v))
    changes = np.diff((volts[decided] > rise_v).astype(int), prepend=0)

    def crossings_s(at, threshold_v):
        return (at - (volts[at] - threshold_v) / (volts[at] - volts[at - 1])) / FS_HZ

    return crossings_s(decided[changes > 0], rise_v), crossings_s(decided[changes < 0], fall_v)


def adc_counts(volts, noise_lsb=2.0):
    noise = np.random.default_rng(0).normal(0, noise_lsb, len(volts))
    return (volts / 3.3 * 4096 + noise).clip(0, 4095).astype("i")


@dataclass(frozen=True)
class FrontEnd:
    """By default much like the virtual board's, but quicker, and with no end to its gain."""

    circuit: Circuit = PRESETS["langereis"]
    gain: float = 1  # the potentiometer's, where 1 makes a typical trough 0.45 V deep
    top_v: float = 3.3  # at which the output clips
    divider: float = 1

    def outputs(self, pulse):
        """The ADC's counts, and the times of the rising and of the falling edges."""
        volts = filtered(self.circuit, pulse)
        first_windows = volts[: min(len(volts) // (2 * FS_HZ), 10) * 2 * FS_HZ]
        troughs = np.sort(-first_windows.reshape(-1, 2 * FS_HZ).min(axis=1))
        volts *= self.gain * 0.45 / troughs[len(troughs) // 2]
        volts = self._saturated(volts)
        return adc_counts(self.divider * (1.2 + volts)), *comparator_edges_s(volts, 0.12, -0.21)

    def _saturated(self, volts):
        """The last amplifier's feedback capacitor does not charge beyond the output's limits."""
        low_v, high_v, stage = -1.19, self.top_v - 1.2, self.circuit.stages[-1]
        if low_v < volts.min() and volts.max() < high_v:
            return volts
        kept = math.exp(-1 / (FS_HZ * stage.r2 * stage.c2))
        added_v = signal.lfilter([1, -kept], 1, volts).tolist()
        held_v = accumulate(added_v, lambda v, more_v: min(max(kept * v + more_v, low_v), high_v))
        return np.fromiter(held_v, float)


def with_parts(high_pass=1.0, low_pass=1.0):
    """The narrow front end with its time constants multiplied by these."""
    stage = PRESETS["langereis"].stages[0]
    return Circuit((replace(stage, c0=high_pass * stage.c0, c2=low_pass * stage.c2),) * 2)


# The ways in which a real front end may differ from the equalizer's idea of it.
VARIANTS = {
    "as designed": FrontEnd(),
    "parts 15 % high": FrontEnd(with_parts(1.15, 1.15)),
    "parts 15 % low": FrontEnd(with_parts(0.85, 0.85)),
    "high-passes 15 % up, low-passes 15 % down": FrontEnd(with_parts(0.85, 1.15)),
    # It has the lower -3 dB point of the original in ngspice, an LM358's limit, and the divider.
    "like the 5 V original": FrontEnd(with_parts(1.9, 0.8), top_v=3.5, divider=18 / 28),
    "gain at a third": FrontEnd(gain=1 / 3),
    "gain tripled": FrontEnd(gain=3),
    "gain fivefold": FrontEnd(gain=5),
    "gain tenfold": FrontEnd(gain=10),
}


def firmware_intervals_ms(edges_s):
    """What the firmware sends in mode I when these edges reach its comparator pin."""
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(path := Path(folder) / "edges.txt", 1000 * np.diff(edges_s), "%.3f")
        run = pulsemeter("sim", "--signal", path, "--mode", "I")
    assert run.returncode == 0, run.stderr
    return np.array([int(line[1:], 16) for line in run.stdout.removeprefix("Start").split()]) / 1e3


def resting_rates_bpm(circuit, seconds=math.inf):
    """The firmware's mean rate from a resting record's edges in ngspice, and the ECG's."""
    pulse, record = corpus_pulse(resting_record(), FS_HZ, seconds)
    height_v = 1e-3 if circuit == spice.OURS else 2e-3  # the diodes halve the original's gain
    edges_s = spice.transient(circuit, pulse * height_v / height(pulse), FS_HZ).edges_s()
    edges_s = edges_s[edges_s > 2]  # once the filters have settled
    beats_s = record["ref_beats_s"]
    beats_s = beats_s[(beats_s > edges_s[0] - 0.5) & (beats_s < edges_s[-1])]
    return 60_000 / firmware_intervals_ms(edges_s).mean(), 60 / np.diff(beats_s).mean()
