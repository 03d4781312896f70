"""The sensors' drivers as compiled for the Pico, on its real I2C, SPI, DMA and PIO."""

import numpy as np
import pytest

from pulsemeter_tools.model.events import Beat, Samples
from pulsemeter_tools.simulator.stimulus import Stimulus
from tests.chip.pico import LOCK_PIN, Pico, board_file, needs_chip
from tests.support.bench import events, intervals_us, pulse
from tests.support.sensor_bench import faults, missing_samples, samples

pytestmark = [*needs_chip, pytest.mark.long]
RAMP = Stimulus(np.array([0.0, 1.0]), 1)


@pytest.fixture(scope="module")
def pico():
    return Pico()


def stream(pico, sensor, seconds, *stimuli, warm_up_s=0.1, **changes):
    """Mode X, with the heap locked once the driver has started."""
    board = board_file(sensor, ("serial",), **changes)
    pico.chip.drive(LOCK_PIN, 0)
    with pico.measuring(board, *stimuli, arguments="step=locked_step") as chip:
        chip.send(b"X")
        chip.run(warm_up_s)
        chip.drive(LOCK_PIN, 1)
        pico.rig.play()
        chip.run(seconds)
        data = chip.read()
    assert b"Traceback" not in data
    assert not pico.chip.running()
    assert not faults(data)
    return data


def test_ads8361_is_streamed_whole_at_2_khz(pico):
    data = stream(pico, "ads8361", 0.2, RAMP, RAMP)
    a, b = samples(data, "A")[-256:], samples(data, "B")
    assert {block.rate_hz for block in events(data, Samples)} == {2000}
    assert missing_samples(data) == pytest.approx(0, abs=0.01)
    assert np.polyfit(np.arange(256) / 2000, a, 1)[0] == pytest.approx(2**15, rel=5e-4)
    assert np.abs(samples(data, "A")[: len(b)] - b).max() < 8


def test_max30102_is_timed_by_the_boards_clock(pico):
    data = stream(pico, "max30102", 0.25, RAMP, warm_up_s=0.25)
    assert events(data, Samples)[-1].rate_hz == pytest.approx(98.4, rel=0.005)
    rise = np.polyfit(np.arange(15) / 98.4, samples(data)[-15:], 1)[0]
    assert rise == pytest.approx(0.015 / 0.06 * 2**16, rel=0.2)


@pytest.mark.parametrize(("detector_to", "pin"), [("ground", 6), ("3v3", 8)])
def test_the_led_program_times_decays_and_keeps_its_pace(pico, detector_to, pin):
    wiring = {"emitter_pin": pin, "detector_pin": pin + 1, "detector_to": detector_to}
    pico.chip.exec("rp2.PIO(0).remove_program()")  # as the reset after `flash` would
    lit_ns = []
    pico.chip.watch(pin, lambda level: level and lit_ns.append(pico.chip.now_ns))
    plate = Stimulus(np.full(2, 0.25), 1)
    data = stream(pico, "led_distance", 0.1, plate, sensors={"led_distance": wiring})
    assert samples(data) * 0.2 == pytest.approx(24_000 / 20.05, rel=0.002)
    assert set(np.diff(lit_ns)) == {20_000_000}


def test_the_led_pair_gives_the_intervals_of_a_pulse(pico):
    truth_ms = [520, 480, 545, 500, 530, 490, 510]
    # The last test leaves its program loaded, and its models on their pins.
    wiring = {"emitter_pin": 26, "detector_pin": 27, "detector_to": "3v3"}
    board = board_file("led_led", ("serial",), sensors={"led_led": wiring})
    with pico.measuring(board, pulse(truth_ms)):
        pico.rig.play()
        data = pico.listen(b"X", 4.3)
    # The first pulse has none before it, so its shape is another.
    found_ms = [beat.interval_ms for beat in events(data, Beat, "A")[2:5]]
    assert found_ms == pytest.approx(truth_ms[1:4], abs=4)


def test_eight_channels_behind_an_or_gate(pico):
    wiring = {"edge_pins": [2, 3, 12, 13, 20, 21, 22, 15], "interrupt_pin": 14, "adc_pins": None}
    board = board_file("analog", ("serial",))
    board.config.update(sensor="comparator", sensors={"comparator": wiring})
    stimuli = [Stimulus(np.zeros(2), 1, np.array([0.02, 0.28]) + n / 97) for n in range(8)]
    with pico.measuring(board, *stimuli) as chip:
        chip.send(b"J")
        pico.rig.play()
        chip.run(0.42)
        data = chip.read()
    assert intervals_us(data, "A") == pytest.approx([260_000], abs=20)
    assert intervals_us(data, "B") == pytest.approx([260_000], abs=2000)
