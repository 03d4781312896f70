from contextlib import contextmanager

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.ports import decay_counter
from pulsemeter.sensors.led_led import reciprocal
from pulsemeter_tools.model.events import Beat, Gap, Reading
from tests.support.bench import INTERRUPTS, booted, events, listen
from tests.support.sensor_bench import (
    LOOP_PACED,
    PULSE,
    assert_intervals_are_true,
    at,
    faults,
    losses,
    model,
    samples,
)

CAPTURES = pytest.mark.parametrize("capture", [{}, LOOP_PACED], ids=["pio", "pins"])


@contextmanager
def rig(capture=None, detector_to="ground", **settings):
    changes = {"sensors": {"led_led": {"detector_to": detector_to}}} | (capture or {})
    with booted(PULSE, sensor="led_led", changes=changes) as meter:
        vars(model(meter, "led_led")).update(settings)
        meter.run(8 if settings else 0)
        yield meter, model(meter, "led_led")


@given(st.integers(2**7, 2**28))
def test_the_reciprocal_is_right(value):
    assert reciprocal(value) == pytest.approx(2**36 / value, rel=2e-4, abs=1)


@pytest.mark.parametrize("clock_mhz", [48, 125, 133, 150, 200])
def test_a_turn_takes_ten_milliseconds_and_charges_as_long_as_the_paper(clock_mhz):
    limit = decay_counter.limit_for(clock_mhz * 10_000)
    error = decay_counter.turn_cycles(limit) - clock_mhz * 10_000
    assert abs(error) <= (0 if clock_mhz in (125, 150) else 2)
    assert 100 < decay_counter.charging_cycles(limit) / clock_mhz < 200


@pytest.mark.parametrize("pulse_share", [0.001, 0.01])
@pytest.mark.parametrize("skin_na", [5, 200])
def test_the_papers_weakest_and_strongest_pulses_are_timed(pulse_share, skin_na):
    with rig(pulse_share=pulse_share, skin_na=skin_na, flicker_share=0) as (meter, _):
        assert_intervals_are_true(
            listen(meter, b"X", 12), at_least=8, error_ms=20 if pulse_share < 0.01 else 3
        )


@CAPTURES
def test_photocurrents_are_subtracted_so_a_change_of_daylight_leaves_no_trace(capture):
    """Subtracting times would move the output by many times its whole scale."""
    with rig(capture, ambient_na=4, flicker_share=0, pulse_share=0) as (meter, pair):
        for step in range(100):
            at(meter, 1 + step / 50, lambda n=step: setattr(pair, "ambient_na", 4 + n / 500))
        moved = np.ptp(samples(listen(meter, b"X", 4))) / 2**16 * 0.03
    assert moved < 0.25 * 0.2 / pair.skin_na if capture else moved < 0.001


def test_a_pulse_is_timed_under_a_lamp_that_flickers():
    with rig(ambient_na=10) as (meter, _):
        assert_intervals_are_true(listen(meter, b"X", 12), at_least=8, error_ms=5)


@CAPTURES
def test_darkness_times_out_and_is_said_counted_and_survived(capture):
    with rig(capture) as (meter, pair):
        at(meter, 7, lambda: setattr(pair, "skin_na", 0))
        at(meter, 13, lambda: setattr(pair, "skin_na", 25))
        data = listen(meter, b"X", 25)
    assert_intervals_are_true(data, at_least=12, error_ms=12 if capture else 4)
    assert [fault[:16] for fault in faults(data)] == ["no light returns"]
    assert len(events(data, Gap)) in ((2, 3) if capture else (2,))
    assert "no contact" in [reading.quality for reading in events(data, Reading)[9:13]]
    assert losses(data)["samples"] == pytest.approx(300, rel=0.2)


@CAPTURES
@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({"wrong_way": True}, "turn it round"),
        ({"ambient_na": 10**4}, "shade it"),
        ({"ambient_na": 30, "skin_na": 0, "flicker_share": 0}, "check wires"),
        ({"erratum_e9": True}, "detector_to"),
    ],
)
def test_a_fault_is_named_and_gives_no_beat(capture, settings, advice):
    with rig(capture, **settings) as (meter, _):
        data = listen(meter, b"X", 2)
    assert advice in faults(data)[0]
    assert not events(data, Beat)


@CAPTURES
def test_a_detector_wired_to_3v3_gets_round_the_rp2350s_leaking_inputs(capture):
    with rig(capture, "3v3", erratum_e9=True) as (meter, _):
        assert_intervals_are_true(listen(meter, b"X", 10), at_least=6, error_ms=12)


def test_plain_pins_time_a_long_decay_and_give_up_in_darkness():
    with booted(PULSE, sensor="led_led", changes=INTERRUPTS) as meter:
        vars(model(meter, "led_led")).update(skin_na=4, flicker_share=0)
        meter.send(b"\x03")
        meter.run(0.1)
        modules = meter.sandbox.modules
        board = modules["pulsemeter.ports"].open_board({"capture": "interrupts", "chip": ""})
        decays = modules["pulsemeter.ports.decays"].PinDecays(board, 6, 7, 1)
        decays.take()
    assert decays.lit / 100 == pytest.approx(24e6 / 4.05 / 1000, rel=0.01)
    assert decays.unlit == decays.limit
