"""Test benches that run the netlists of boards/frontend/ in ngspice."""

import re
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from pulsemeter_tools.frontend.band import Band
from tests.support import ROOT

FOLDER = ROOT / "boards" / "frontend"
OURS, ORIGINAL = "frontend_3v3", "original_5v"
SUPPLY_V = {OURS: 3.3, ORIGINAL: 5.0}
REFERENCE_PARTS = {OURS: ("XU1A",), ORIGINAL: ("R5", "D1", "D2")}
LOAD_OHM = 22e3
DARK_A = 70e-6  # the phototransistor's steady current, which puts its collector near the middle

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def netlist(name, rename=None, **changes):
    """A netlist's text, with other values for some parts. None takes a part out."""
    text = (FOLDER / f"{name}.cir").read_text(encoding="utf-8")
    for part, value in changes.items():
        line = "" if value is None else rf"\1 {value}"
        text, count = re.subn(rf"(?m)^({part} .*) \S+$", line, text)
        assert count == 1, f"{name} has no {part}"
    return text.replace(f".subckt {name}", f".subckt {rename or name}") + "\n"


def simulate(deck, analysis, nodes, signal=None, **parameters):
    """Frequency or time, then each node. `signal` (times, values) drives the node `signal`."""
    models = (FOLDER / "models.lib").read_text(encoding="utf-8")
    settings = "".join(f".param {name}={value}\n" for name, value in parameters.items())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if signal is not None:
            np.savetxt(folder / "signal.txt", np.column_stack(signal))
            deck += (
                '\nAsignal %v([signal]) recording\n.model recording filesource (file="signal.txt"'
                " amploffset=[0] amplscale=[1] amplstep=false)"
            )
        (folder / "bench.cir").write_text(
            f"bench\n{models}\n{settings}{deck}\n.options method=gear\n.control\n{analysis}\n"
            f"set wr_singlescale\nwrdata out.txt {' '.join(nodes)}\nquit\n.endc\n.end\n"
        )
        run = subprocess.run(
            ["ngspice", "-n", "-b", "bench.cir"], cwd=folder, capture_output=True, text=True
        )
        assert (folder / "out.txt").exists(), run.stdout + run.stderr
        assert not re.search("aborted|Transient op", run.stderr), run.stderr[-500:]
        return np.loadtxt(folder / "out.txt", ndmin=2).T


def channel(name, letter="a", ref=None, **changes):
    """A front end and its clip's LED, on the node `supply`. Its nodes end in the letter."""
    ports = (
        f"led_{letter} sense_{letter} analog_{letter} digital_{letter} {ref or f'ref_{letter}'}"
    )
    return netlist(name, f"{name}_{letter}", **changes) + (
        f"X{letter} supply {ports} {name}_{letter}\nVclip_{letter} led_{letter} 0 1.2\n"
    )


def sweep(deck, *nodes, **parameters):
    """Frequencies, and the size of each node's answer."""
    return simulate(deck, "ac dec 200 0.02 200", [f"vm({node})" for node in nodes], **parameters)


def response(name, *, ideal_reference=False, clip=False, **changes):
    """Gain from the collector: held by a voltage source, or (`clip`) fed a current, as in use."""
    deck = channel(name, **changes) + f"Vsupply supply 0 {SUPPLY_V[name]}\n"
    deck += f"I1 sense_a 0 {DARK_A} ac {1 / LOAD_OHM}" if clip else "V1 sense_a 0 1.5 ac 1"
    return sweep(deck + "\nVideal ref_a 0 1.5" * ideal_reference, "analog_a")


def band_of(frequency_hz, gain):
    top = gain.argmax()
    edge = gain[top] / np.sqrt(2)
    low_hz = np.interp(edge, gain[:top], frequency_hz[:top])
    high_hz = np.interp(edge, gain[:top:-1], frequency_hz[:top:-1])
    return Band(gain[top], frequency_hz[top], low_hz, high_hz)


def crosstalk(name, *, shared):
    """The most of channel A's pulse that comes out of an idle channel B, as a part of A's own."""
    without = dict.fromkeys(REFERENCE_PARTS[name] if shared else ())
    deck = channel(name) + channel(name, "b", "ref_a" if shared else None, **without)
    deck += (
        f"Vsupply source 0 {SUPPLY_V[name]}\nRwire source supply 0.1\n"
        f"Ia sense_a 0 {DARK_A} ac 1\nIb sense_b 0 {DARK_A}"
    )
    _, own, other = sweep(deck, "analog_a", "analog_b")
    return other.max() / own.max()


def ripple_gain(name):
    """Volts out for each volt of ripple on the supply, at the worst frequency."""
    deck = channel(name) + f"Vsupply supply 0 {SUPPLY_V[name]} ac 1\nI1 sense_a 0 {DARK_A}"
    return sweep(deck, "analog_a")[1].max()


@dataclass(frozen=True)
class Trace:
    time_s: np.ndarray
    analog_v: np.ndarray
    digital_v: np.ndarray

    def edges_s(self, threshold_v=1.5):
        rising = np.flatnonzero(np.diff((self.digital_v > threshold_v).astype(int)) > 0)
        return (self.time_s[rising] + self.time_s[rising + 1]) / 2


def transient(
    name, pulse_v, fs_hz, *, clip=True, supply_v=None, divided=False, changes=None, **parameters
):
    """The outputs for a pulse, given as the volts that it makes across the 22 kΩ alone."""
    deck = channel(name, **changes or {}) + f"Vsupply supply 0 {supply_v or SUPPLY_V[name]}\n"
    light = f"B1 sense_a 0 I={DARK_A}-v(signal)/{LOAD_OHM}"  # more blood, less light
    deck += light if clip else "B1 sense_a 0 V=1.5+v(signal)"
    nodes = ["analog_a", "digital_a"]
    if divided:
        deck += "\n" + netlist("divider") + "\n".join(f"X{n} {n} pin_{n} divider" for n in nodes)
        nodes = [f"pin_{node}" for node in nodes]
    time_s = np.arange(len(pulse_v)) / fs_hz
    signal = time_s, pulse_v - pulse_v[0]
    return Trace(*simulate(deck, f"tran 1m {time_s[-1]} 0 1m", nodes, signal, **parameters))


def modulator_audio(modulation, analog_v, fs_hz, seconds=0.2):
    """What a microphone input of 30 mV full scale records for a steady front-end output."""
    name = f"soundcard_{modulation}"
    tone = "tone " if modulation == "am" else ""
    deck = netlist(name) + (
        f"X1 supply analog {tone}microphone {name}\n"
        "Vsupply supply 0 5\nVtone tone 0 sin(0 0.5 1k)\n"
        f"Vfront front 0 {analog_v}\nRfront front analog 1k\nRinput microphone 0 2.2k"
    )
    time_s, volts = simulate(deck, f"tran 4u {seconds} 0 4u uic", ["microphone"])
    return np.interp(np.arange(0, seconds, 1 / fs_hz), time_s, volts) / 0.03
