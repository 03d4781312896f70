"""Both front ends in ngspice, beside equation 2.1."""

import itertools

import numpy as np

from pulsemeter_tools.frontend.circuits import PRESETS
from tests.support import frontend_model, spice
from tests.support.audio import PULSE_HZ, pulse_train

PAPER = PRESETS["langereis"]
WORST_OFFSET_V = {spice.OURS: 0.5e-3, spice.ORIGINAL: 7e-3}
TOP_V = {spice.OURS: 2.97, spice.ORIGINAL: 3.47}


def band(name, **options):
    found = spice.band_of(*spice.response(name, **options))
    return f"{found.peak_gain:.0f}, {found.low_hz:.2f} to {found.high_hz:.2f} Hz"


def equation_error(name):
    frequency_hz, gain = spice.response(name, ideal_reference=True)
    return f"{100 * np.abs(gain / np.abs(PAPER.response(frequency_hz)) - 1).max():.2f} %"


def tolerances(name):
    """Every mix of the extremes of 1 % resistors and 10 % capacitors, alike in both stages."""
    stage, bands = PAPER.stages[0], []
    for signs in itertools.product((-1, 1), repeat=5):
        parts = {
            f"{part.upper()}{letter}": value * (1 + sign * (0.01 if part[0] == "r" else 0.1))
            for (part, value), sign in zip(vars(stage).items(), signs, strict=True)
            for letter in "AB"
        }
        bands.append(list(vars(spice.band_of(*spice.response(name, **parts))).values()))
    (gain, _, low, high), (top_gain, _, top_low, top_high) = np.min(bands, 0), np.max(bands, 0)
    return f"{gain:.0f}-{top_gain:.0f}, {low:.2f}-{top_low:.2f} to {high:.2f}-{top_high:.2f} Hz"


def swing(name, **options):
    trace = spice.transient(name, pulse_train(5) * 0.02, PULSE_HZ, **options)
    volts = np.concatenate([trace.analog_v, trace.digital_v])
    return f"{volts.min():.2f} to {volts.max():.2f} V"


def rest(name):
    levels = [
        spice.transient(name, np.zeros(50), PULSE_HZ, offset=sign * WORST_OFFSET_V[name]).analog_v
        for sign in (-1, 0, 1)
    ]
    return " / ".join(f"{level[-1]:.2f}" for level in levels) + " V"


def usable_pulse(name):
    """From the smallest that trips the comparator to the largest that stays off the rails."""
    good = []
    for height_mv in np.geomspace(0.1, 3, 36):
        trace = spice.transient(name, pulse_train(6) * height_mv / 1000, PULSE_HZ)
        late_v = trace.analog_v[trace.time_s > 3]
        if (trace.edges_s() > 3).sum() >= 3 and late_v.min() > 0.03 and late_v.max() < TOP_V[name]:
            good.append(height_mv)
    return f"{good[0]:.2f} to {good[-1]:.2f} mV"


def rate(name):
    return "{:.1f} / {:.1f} bpm".format(*frontend_model.resting_rates_bpm(name))


ROWS = {
    "Ideal reference: worst error against the equation": equation_error,
    "Own reference: peak gain, -3 dB": band,
    "And fed by the phototransistor": lambda name: band(name, clip=True),
    "Parts at their limits": tolerances,
    "Rest level: lowest / no / highest offset": rest,
    "Pulse at the collector that trips and does not clip": usable_pulse,
    "Outputs, overdriven": swing,
    "Through the divider": lambda name: swing(name, divided=True),
    "Crosstalk, shared reference": lambda name: f"{spice.crosstalk(name, shared=True):.4%}",
    "Crosstalk, a reference each": lambda name: f"{spice.crosstalk(name, shared=False):.4%}",
    "Gain for supply ripple": lambda name: f"{spice.ripple_gain(name):.0f}",
    "Rate of a resting record: firmware / ECG": rate,
}

if __name__ == "__main__":
    print("| | 3.3 V | 5 V original |\n|---|---|---|")
    for title, measure in ROWS.items():
        print(f"| {title} | {measure(spice.OURS)} | {measure(spice.ORIGINAL)} |", flush=True)
