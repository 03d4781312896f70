"""Corpus pulses through the front end: in ngspice and the firmware, or by a quick linear model."""

import math
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from tests.support import CORPUS, pulsemeter, spice

FS_HZ = 500
THRESHOLD_V = 0.149  # R7 / R8 of the swing to either rail
SWING_V = 1.49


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


def comparator_edges_s(volts):
    decided = np.flatnonzero(np.abs(volts) > THRESHOLD_V)
    rising = decided[1:][np.diff((volts[decided] > 0).astype(int)) > 0]
    early = (volts[rising] - THRESHOLD_V) / (volts[rising] - volts[rising - 1])
    return (rising - early) / FS_HZ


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
