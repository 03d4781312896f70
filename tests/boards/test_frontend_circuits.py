"""The netlists of boards/frontend/, in real ngspice."""

import subprocess

import numpy as np
import pytest

from pulsemeter_tools.formats.audio.demodulator import Demodulator
from pulsemeter_tools.frontend.circuits import PRESETS
from tests.support import frontend_model, needs_corpus, spice
from tests.support.audio import PULSE_HZ, pulse_train
from tests.support.spice import ORIGINAL, OURS

pytestmark = spice.needs_ngspice
both = pytest.mark.parametrize("name", [OURS, ORIGINAL])


def assert_follows(preset, frequency_hz, gain):
    assert gain == pytest.approx(np.abs(PRESETS[preset].response(frequency_hz)), rel=0.03)


@both
def test_with_an_ideal_reference_the_sweep_is_the_equation(name):
    assert_follows("langereis", *spice.response(name, ideal_reference=True))


def test_the_buffered_reference_is_as_good_as_ideal():
    assert_follows("langereis", *spice.response(OURS))


def test_three_other_values_make_the_wide_preset():
    parts = {"R0": "470k", "R1": "47k", "C2": "10n"}
    changes = {part + letter: value for part, value in parts.items() for letter in "AB"}
    assert_follows("wide", *spice.response(OURS, **changes))


def test_chongs_netlist_is_its_preset():
    deck = spice.netlist("chong") + "X1 supply in out chong\nV1 supply 0 5\nI1 in 0 2u ac 1"
    assert_follows("chong", *spice.sweep(deck, "out"))


def test_two_diodes_halve_the_gain():
    band = spice.band_of(*spice.response(ORIGINAL))
    assert (band.peak_gain, band.low_hz) == pytest.approx((1794, 0.71), rel=0.02)


def test_a_shared_diode_reference_couples_the_channels():
    assert spice.crosstalk(ORIGINAL, shared=True) > 0.3
    assert spice.crosstalk(ORIGINAL, shared=False) < 0.002
    assert spice.crosstalk(OURS, shared=False) < 1e-4


def test_the_regulator_keeps_ripple_out():
    assert spice.ripple_gain(OURS) < spice.ripple_gain(ORIGINAL) / 20


@pytest.mark.parametrize("supply_v", [2.7, 3.3])
def test_overdriven_outputs_stay_inside_the_supply(supply_v):
    trace = spice.transient(OURS, pulse_train(3), PULSE_HZ, supply_v=supply_v)
    for volts in (trace.analog_v, trace.digital_v):
        assert 0 <= volts.min() < 0.1
        assert 2.6 < volts.max() < supply_v


def test_the_original_needs_its_divider():
    bare, divided = (
        spice.transient(ORIGINAL, pulse_train(3) / 50, PULSE_HZ, supply_v=5.25, divided=divided)
        for divided in (False, True)
    )
    assert bare.digital_v.max() > 3.6
    assert divided.analog_v.max() < 3.3
    assert 2.0 < divided.digital_v.max() < 3.3  # a Pico reads 2.0 V as high


@pytest.mark.parametrize("sign", [-1, 1])
def test_a_small_pulse_trips_the_comparator_with_parts_at_their_limits(sign):
    parts = {"C0": 2.2e-6 * 0.9, "C2": 68e-9 * 1.1, "R1": 10.1e3, "R0": 46.5e3}  # the least gain
    changes = {part + letter: value for part, value in parts.items() for letter in "AB"}
    trace = spice.transient(
        OURS, pulse_train(8) * 0.3e-3, PULSE_HZ, changes=changes, offset=sign * 0.5e-3
    )
    assert np.sort(np.diff(trace.edges_s())[-4:]) == pytest.approx(
        [0.8, 0.8, 0.84, 0.84], abs=0.01
    )


def test_hysteresis_keeps_hum_from_making_edges():
    time_s = np.arange(8000) / 1000
    pulse_v = 0.5e-3 * pulse_train(8, 1000) + 3e-3 * np.sin(2 * np.pi * 50 * time_s)
    edges_s = spice.transient(OURS, pulse_v, 1000).edges_s()
    assert np.diff(edges_s[edges_s > 2]) == pytest.approx([0.82] * 7, abs=0.05)


def test_the_quick_model_gives_the_edges_of_ngspice():
    pulse_v = pulse_train(8, frontend_model.FS_HZ) * 0.5e-3
    real_s = spice.transient(OURS, pulse_v, frontend_model.FS_HZ, clip=False).edges_s()
    volts = frontend_model.filtered(PRESETS["langereis"], pulse_v)
    rises_s, _ = frontend_model.comparator_edges_s(volts)
    assert rises_s[-6:] == pytest.approx(real_s[-6:], abs=0.002)


def test_edges_go_through_the_firmware():
    edges_s = spice.transient(OURS, pulse_train(12) * 0.5e-3, PULSE_HZ).edges_s()[3:]
    sent_ms = frontend_model.firmware_intervals_ms(edges_s)
    assert sent_ms == pytest.approx(1000 * np.diff(edges_s), abs=0.1)
    assert sent_ms[:8].mean() == pytest.approx(820, abs=1)


@needs_corpus
@both
def test_a_real_pulse_reaches_the_firmware_at_the_right_rate(name):
    firmware_bpm, ecg_bpm = frontend_model.resting_rates_bpm(name, seconds=40)
    assert firmware_bpm == pytest.approx(ecg_bpm, abs=1)


@pytest.mark.parametrize(("modulation", "ratio"), [("am", 1.46), ("fm", 0.96)])
def test_the_modulators_carry_the_level(modulation, ratio):
    low, high = (
        Demodulator(modulation, 48000).feed(spice.modulator_audio(modulation, volts, 48000))[-1]
        for volts in (1, 2)
    )
    assert high.value / low.value == pytest.approx(ratio, rel=0.01)


def test_the_sweep_runs_as_the_docs_say():
    command = ["ngspice", "-n", "-b", "boards/frontend/sweep.cir"]
    run = subprocess.run(command, cwd=spice.ROOT, capture_output=True, text=True, check=True)
    rows = np.loadtxt([line for line in run.stdout.splitlines() if line[:1].isdigit()])
    assert_follows("langereis", rows[:, 1], rows[:, 2])
