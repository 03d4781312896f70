import numpy as np
import pytest

from pulsemeter_tools.model.events import Gap, Samples
from pulsemeter_tools.simulator.stimulus import Stimulus
from pulsemeter_tools.simulator.virtual.models.ads8361 import Model
from tests.support.bench import INTERRUPTS, booted, events, listen
from tests.support.sensor_bench import (
    LOOP_PACED,
    PULSE,
    assert_intervals_are_true,
    at,
    faults,
    losses,
    missing_samples,
    model,
    samples,
    stall_at,
)

CAPTURES = pytest.mark.parametrize("capture", [{}, LOOP_PACED], ids=["dma", "bursts"])
SINE = Stimulus(0.5 + 0.5 * np.sin(2 * np.pi * np.arange(1000) / 1000), 10_000, repeat=True)


def test_the_model_frames_a_value_as_the_data_sheet_does():
    class Wiring:
        now_ns = 0
        plug_spi = staticmethod(lambda part: None)
        watch = staticmethod(lambda pin, changed: changed(0))

    part = Model(Wiring, {"select_pin": 17}, [])
    part._convert = lambda channel, time_ns: (0x8001, 0x7FFE)[channel]
    answer = part.exchange(b"\x80\0\0\x80\0\0", 10**6, 0, 1)
    frames = ["00" + "1000000000000001" + "00", "01" + "0111111111111110" + "00"]
    assert f"{int.from_bytes(answer):048b}" == "".join(f"0{frame}000" for frame in frames)


@CAPTURES
def test_both_channels_are_of_one_instant_and_on_an_even_2_khz_grid(capture):
    with booted(SINE, SINE, sensor="ads8361", changes=capture) as meter:
        if capture:  # at a Pico's speed a seventh of the samples are bridged, and hide the grid
            meter.board.work.set_speed(1000)
        data = listen(meter, b"X", 2)
    a, b = samples(data, "A")[200:3800], samples(data, "B")[200:3800]
    assert {(block.rate_hz, block.bits) for block in events(data, Samples)} == {(2000, 16)}
    assert len(a) == len(b) == 3600
    assert np.abs(a - b).max() < 8  # noise; a skew of 10 µs would add as much again
    turns = 2 * np.pi * np.arange(len(a)) / 200
    basis = np.column_stack([np.sin(turns), np.cos(turns), np.ones(len(a))])
    errors = np.abs(a - basis @ np.linalg.lstsq(basis, a)[0])
    assert (np.percentile(errors, 90) if capture else errors.max()) < (25 if capture else 5)
    assert bool(losses(data).pop("bridged_samples", 0)) == bool(capture)


@CAPTURES
def test_the_whole_scale_is_decoded(capture):
    below, above = (Stimulus(np.full(2, level), 1) for level in (-1.0, 2.0))
    with booted(below, above, sensor="ads8361", changes=capture) as meter:
        data = listen(meter, b"X", 0.3)
    assert (set(samples(data, "A")), set(samples(data, "B"))) == ({0}, {0xFFFF})


def test_the_stream_stays_whole_through_the_longest_erase():
    with booted(PULSE, PULSE, sensor="ads8361") as meter:
        stall_at(meter, 0.5, 400)
        data = listen(meter, b"X", 3)
    assert not losses(data)
    assert missing_samples(data) == pytest.approx(0, abs=0.01)
    assert len(samples(data, "B")) == pytest.approx(6000, abs=128)


def test_the_end_of_the_dma_count_is_a_counted_gap():
    with booted(PULSE, sensor="ads8361") as meter:
        meter.sandbox.modules["pulsemeter.ports.mpy.spi_stream"]._TRANSFERS = 30_000
        meter.run(0.1)  # the running count is of no use now, so it starts afresh
        before = losses(listen(meter, b"X", 1.1))
        meter.run(2)
        after = losses(meter.read() + listen(meter, b"X", 0.1))
    assert 0 < after["samples"] - before["samples"] < 200


@pytest.mark.parametrize(("capture", "idle_byte"), [({}, 0), (INTERRUPTS, 0xFF)])
def test_unplugging_is_said_counted_and_survived(capture, idle_byte):
    with booted(PULSE, PULSE, sensor="ads8361", changes=capture) as meter:
        part = model(meter, "ads8361")
        at(meter, 3.3, lambda: vars(part).update(connected=False, idle_byte=idle_byte))
        at(meter, 5.5, lambda: vars(part).update(connected=True, b_is_next=True))
        data = listen(meter, b"X", 14)
    assert_intervals_are_true(data, at_least=3, channel="B")
    assert len(events(data, Gap, "B")) == 1
    assert [fault[:18] for fault in faults(data)] == ["no ADS8361 answers"]
    assert losses(data)["samples"] == pytest.approx(missing_samples(data), abs=1.5)


@CAPTURES
def test_a_slipped_frame_never_swaps_the_channels(capture):
    low, high = (Stimulus(np.full(2, level), 1) for level in (0.0, 1.0))
    with booted(low, high, sensor="ads8361", changes=capture) as meter:
        at(meter, 0.4, lambda: setattr(model(meter, "ads8361"), "b_is_next", True))
        data = listen(meter, b"X", 2)
    assert samples(data, "A").max() < 14_000 < 45_000 < samples(data, "B").min()
    assert losses(data)["bus_transfers"] == 1
    assert len(samples(data)) > 3600


def test_a_wrong_mode_pin_is_named():
    with booted(PULSE, sensor="ads8361") as meter:
        model(meter, "ads8361").m1 = 0
        meter.run(0.7)
        data = listen(meter, b"X", 1)
    assert "M1 must be high" in faults(data)[0]
    assert not events(data, Samples)
