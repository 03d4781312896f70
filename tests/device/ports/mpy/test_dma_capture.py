"""The hardware capture of an RP2040, on the virtual board's stand-ins."""

import numpy as np
import pytest

from pulsemeter_tools.model.events import Beat, Gap, Info, Losses, Reading, Samples
from pulsemeter_tools.simulator.sandbox import Sandbox
from pulsemeter_tools.simulator.virtual.peripherals.dma import DMA
from tests.support.bench import booted, edges, events, intervals_us, listen, pulse
from tests.support.sensor_bench import (
    NO_DISPLAY,
    PULSE,
    assert_intervals_are_true,
    losses,
    missing_samples,
    samples,
)
from tests.support.stand_alone import meter_of

CODES_PER_V = 4096 / 3.3


def ramp(board, pin, volts_per_s=0.5):
    board.feed_adc(pin, lambda time_ns: 0.1 + volts_per_s * time_ns / 1e9)


def stall_at(board, time_s, duration_s):
    board.at(round(time_s * 1e9), lambda: board.processor.stall(round(duration_s * 1e9)))


def running(simulation):
    return sorted(type(each).__name__.removeprefix("Sending") for each in simulation.board.running)


def faults(data):
    return str(events(data, Info)[-1].settings["faults"])


def off_the_ramp(data, volts_per_s=0.5):
    """How far, in codes, samples stray from a straight line through their own times."""
    blocks = events(data, Samples, "A")
    times_s = np.concatenate([b.time_s + np.arange(len(b.values)) / b.rate_hz for b in blocks])
    values = np.concatenate([block.values for block in blocks])
    return np.ptp(values - times_s * volts_per_s * CODES_PER_V)


@pytest.mark.parametrize("board", ["pico", "pico2"])
def test_a_pico_captures_in_hardware_unless_told_not_to(board):
    with booted(edges([800.001] * 2), sensor="comparator", board=board) as simulation:
        assert list(intervals_us(listen(simulation, b"I", 2.5))) == [800_001] * 2
        assert len(listen(simulation, b"U", 1)) == pytest.approx(1000, abs=110)
        assert running(simulation).count("DMA") == 3
        assert "Timer" not in running(simulation)
    with booted(sensor="comparator", changes={"capture": "interrupts"}) as simulation:
        assert running(simulation) == ["Timer"]


def test_eight_pins_are_timed_to_the_microsecond(tmp_path):
    board = tmp_path / "eight.toml"
    board.write_text(
        'version = 1\nname = "Eight"\nchip = "rp2040"\nsensor = "comparator"\n'
        "[sensors.comparator]\nedge_pins = [2, 3, 8, 9, 10, 11, 12, 22]\n"
    )
    truth_ms = [[700 + 11.003 * index + beat for beat in range(8)] for index in range(8)]
    with booted(*map(edges, truth_ms), board=board) as simulation:
        assert running(simulation).count("StateMachine") == 8
        data = listen(simulation, b"X", 12)
    for letter, wanted_ms in zip("ABCDEFGH", truth_ms, strict=True):
        found_ms = [beat.interval_ms for beat in events(data, Beat, letter)[1:]]
        assert found_ms == pytest.approx(wanted_ms, abs=0.0011)


def test_edges_and_samples_share_one_clock():
    options = {"sensor": "comparator", "changes": {"sensors": {"comparator": {"refine": False}}}}
    with booted(**options, ticks_origin_us=2**30 - 1_000_000) as simulation:
        board = simulation.board
        board.feed_adc(26, lambda time_ns: 3.0 * (time_ns >= 1_500_000_000))
        board.at(1_500_000_000, lambda: board.drive(2, 1))
        data = listen(simulation, b"X", 7, play=False)
    block = next(block for block in events(data, Samples, "A") if block.values[-1] > 2000)
    step_s = block.time_s + np.argmax(block.values > 2000) / 500
    (beat,) = events(data, Beat, "A")
    assert -0.0001 < step_s - beat.time_s < 0.0021


@pytest.mark.parametrize(("pins", "skew_ns"), [([26, 27], 500_000), ([28, 26], -1_000_000)])
def test_the_skew_that_is_reported_is_the_true_one(pins, skew_ns):
    with booted(changes={"sensors": {"analog": {"adc_pins": pins}}}) as simulation:
        for pin in pins:
            simulation.board.feed_adc(pin, lambda ns: 1.6 + 1.5 * np.sin(ns / 1e9 * 20 * np.pi))
        data = listen(simulation, b"X", 2, play=False)
    a, b = (np.concatenate([s.values for s in events(data, Samples, c)])[100:600] for c in "AB")
    turn = np.fft.rfft(b)[10] / np.fft.rfft(a)[10]
    assert events(data, Info)[0].settings["skew_ns"] == skew_ns
    assert np.angle(turn) / (20 * np.pi) * 1e9 == pytest.approx(skew_ns, abs=5000)


def test_pins_that_no_one_skew_describes_are_read_by_the_timer():
    with booted(changes={"sensors": {"analog": {"adc_pins": [26, 28, 27]}}}) as simulation:
        assert running(simulation) == ["Timer"]


@pytest.mark.parametrize(("stall_s", "lost"), [(0.045, False), (0.85, False), (2.5, True)])
def test_a_stall_loses_nothing_or_else_is_counted_to_the_sample(stall_s, lost):
    with booted() as simulation:
        ramp(simulation.board, 26)
        stall_at(simulation.board, 1.03, stall_s)
        data = listen(simulation, b"X", 5.5, play=False)
    blocks, counts = events(data, Samples, "A"), events(data, Losses)[-1].counts
    missing = round((blocks[-1].time_s - blocks[0].time_s) * 500)
    missing -= sum(len(block.values) for block in blocks[:-1])
    assert bool(counts["samples"]) == bool(events(data, Gap)) == lost
    # A backlog can also be more than USB takes at once.
    assert missing == counts["samples"] or (missing > counts["samples"] and counts["writes"])
    assert off_the_ramp(data) < 9


def test_edges_that_overrun_their_ring_are_counted_and_break_the_run():
    with booted(edges([800] * 2 + [5] * 50 + [800] * 3), sensor="comparator") as simulation:
        stall_at(simulation.board, 2.0, 0.5)
        simulation.board.uart.send(b"I")
        data = listen(simulation, b"X", 6)
        lines = bytes(simulation.board.uart.delivered).removeprefix(b"Start")
    assert events(data, Losses)[-1].counts["edges"] == 51
    assert list(intervals_us(lines)) == [800_000] * 3


def restart_often(monkeypatch, pause_ms=0, transfers=700):
    """Shorten each ring's DMA count. Each stop of a channel is followed by that pause."""

    def execute(self, name, usual=Sandbox._execute):
        usual(self, name)
        if name.endswith("dma_ring"):
            self.modules[name].TRANSFERS = transfers

    def active(self, on, usual=DMA.active):
        usual(self, on)
        self.board.processor.spend(0 if on else round(pause_ms * 1e6), blocking=True)

    monkeypatch.setattr(Sandbox, "_execute", execute)
    monkeypatch.setattr(DMA, "active", active)


@pytest.mark.parametrize("board", ["pico", "pico2"])
def test_a_ring_outlives_its_dma_count(monkeypatch, board):
    restart_often(monkeypatch)
    with booted(edges([5] * 900), sensor="comparator", board=board) as simulation:
        ramp(simulation.board, 26)
        simulation.board.uart.send(b"X")
        data = listen(simulation, b"X", 5.6)
        assert running(simulation).count("DMA") == 3
    counts = events(data, Losses)[-1].counts
    assert counts["samples"] == counts["edges"] == 0
    assert events(data, Samples, "A")[-1].time_s > 5.4
    assert off_the_ramp(data) < 9


@pytest.mark.parametrize("pause_ms", [0.9, 2.6, 62, 62.5, 63, 63.5])
def test_a_pause_in_a_restart_is_counted_and_shifts_no_channel(monkeypatch, pause_ms):
    restart_often(monkeypatch, pause_ms, transfers=4000)
    with booted(changes=NO_DISPLAY) as simulation:
        ramp(simulation.board, 26)
        simulation.board.feed_adc(27, lambda _: 3.0)
        simulation.board.feed_adc(29, lambda _: 1.0)
        data = listen(simulation, b"X", 4.2, play=False)
        monkeypatch.undo()  # so that the last counts cover every pause
        simulation.run(1.2)
        data += simulation.read()
        last_code = meter_of(simulation).board.paced.latest(29)
    assert samples(data, "B") == pytest.approx(3.0 * CODES_PER_V, abs=5)
    assert last_code == pytest.approx(CODES_PER_V, abs=5)
    assert off_the_ramp(data) < 9
    gaps, lost = events(data, Gap, "A"), events(data, Losses)[-1].counts["samples"]
    assert bool(gaps) == bool(lost) == (pause_ms > 2)
    assert lost == pytest.approx(missing_samples(data), abs=len(gaps) / 2 + 0.01)


def test_edges_that_a_pause_in_a_restart_loses_are_counted_and_break_the_run(monkeypatch):
    restart_often(monkeypatch, 500, transfers=40)
    with booted(edges([100] * 35), board="pico_eight") as simulation:
        data = listen(simulation, b"X", 6)
    found_ms = [beat.interval_ms for beat in events(data, Beat, "A") if beat.interval_ms]
    assert set(found_ms) == {100}
    assert events(data, Losses)[-1].counts["edges"] >= len(events(data, Gap, "A")) > 0


@pytest.mark.parametrize("pause_ms", [70, 80])
def test_a_pause_in_a_restart_never_swaps_an_leds_lit_and_unlit_readings(monkeypatch, pause_ms):
    restart_often(monkeypatch, pause_ms, transfers=1400)
    with booted(PULSE, sensor="led_led") as simulation:
        data = listen(simulation, b"X", 13.5)
    assert len(events(data, Gap, "A")) == 1
    assert losses(data)["samples"] == pytest.approx(missing_samples(data), abs=1)
    assert_intervals_are_true(data, at_least=10, error_ms=12)
    assert events(data, Beat, "A")[-1].time_s > 10


def test_another_adc_pin_can_be_read_meanwhile():
    battery = {"enabled": True, "full_scale_mv": 9900, "empty_mv": 3000, "full_mv": 3900}
    with booted(changes={"outputs": {"battery": battery}}) as simulation:
        ramp(simulation.board, 26, 0.01)
        simulation.board.feed_adc(29, lambda _: 0.1)
        assert "battery low" in faults(listen(simulation, b"X", 16, play=False))
        simulation.board.feed_adc(29, lambda _: 3.0)
        data = listen(simulation, b"X", 10, play=False)
    assert "battery low" not in faults(data)
    assert off_the_ramp(data, 0.01) < 9


@pytest.mark.parametrize("mode", [b"I", b"X"])
def test_long_pauses_cost_no_beat_and_no_frame(mode):
    """The loop rests for longer where there is neither a display nor a button."""
    off = {"outputs": {name: {"enabled": False} for name in ("display", "button")}}
    with booted(pulse([800] * 14), pulse([700] * 16), changes=off) as simulation:
        simulation.run(1)
        data = listen(simulation, mode, 12)
    if mode == b"I":
        assert list(intervals_us(data)[-8:]) == pytest.approx([800_000] * 8, abs=3000)
    else:
        assert not any(events(data, Losses)[-1].counts.values())
        assert max(len(block.values) for block in events(data, Samples)[4:]) < 35


def test_edges_go_round_the_state_machine_that_the_radio_has(tmp_path):
    board = tmp_path / "seven.toml"
    board.write_text(
        'version = 1\nname = "Seven"\nchip = "rp2040"\nsensor = "comparator"\n'
        "[sensors.comparator]\nedge_pins = [2, 3, 8, 9, 10, 11, 12]\n"
    )
    truth_ms = [[300 + index] for index in range(7)]
    with booted(*map(edges, truth_ms), board=board) as simulation:
        simulation.send(b"\x03")
        simulation.run(0.2)
        simulation.board.peripherals["rp2"].radio_machine = 4  # as if `boot.py` had used it
        simulation.send(b"\x04")
        simulation.run(0.5)
        data = listen(simulation, b"X", 7)
    found_ms = [[beat.interval_ms for beat in events(data, Beat, c)[1:]] for c in "ABCDEFG"]
    assert found_ms == truth_ms


@pytest.mark.parametrize("sensor", ["comparator", "ads8361"])
def test_ctrl_c_stops_the_dma_of_an_rp2350_which_an_abort_alone_may_restart(sensor):
    with booted(board="pico2", sensor=sensor) as simulation:
        assert "DMA" in running(simulation)
        simulation.send(b"\x03")
        simulation.run(0.3)
        assert simulation.board.at_repl
        assert running(simulation) == []
        assert not simulation.board.peripherals["spi_stream"].sender


def test_a_grounded_pin_is_at_the_rail_though_it_never_reads_0():
    with booted() as simulation:
        simulation.board.feed_adc(26, lambda _: 0)
        data = listen(simulation, b"X", 3.5, play=False)
    assert events(data, Samples, "A")[-1].values.min() > 5
    assert events(data, Reading, "A")[-1].quality == "clipping"
