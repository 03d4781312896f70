"""The shipped firmware under the official CircuitPython image. Few tests, since a boot is slow."""

import ast
import re
from functools import partial

import numpy as np
import pytest
from scipy.signal import detrend

from pulsemeter_tools.board.install import circuitpython
from pulsemeter_tools.model.events import Beat, Losses, Samples
from tests.chip.pico import CIRCUITPYTHON_IMAGE, needs_circuitpython
from tests.support.bench import booted, edges, events, intervals_us, listen, pulse
from tests.support.sensor_bench import faults, losses, missing_samples

pytestmark = [*needs_circuitpython, pytest.mark.long]
BARE = {"outputs": {name: {"enabled": False} for name in ("display", "button")}}


on_the_chip = partial(booted, changes=BARE, runtime="rp2040", image=CIRCUITPYTHON_IMAGE)


def answer(simulation, keys, token):
    console = simulation.console
    console.delivered.clear()
    console.send(keys)
    for _ in range(300):
        simulation.run(0.005)
        if token in console.delivered:
            break
    assert token in console.delivered
    return bytes(console.delivered)


def test_it_measures_on_both_ports_and_gives_way_to_the_repl(tmp_path):
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs" / "0041.pml").touch()
    beats = edges([410.123, 395.5])
    with on_the_chip(beats, sensor="comparator", storage=tmp_path) as simulation:
        chip, start_ns = simulation.chip, simulation.chip.now_ns
        assert simulation.read() == b"Start"
        chip.feed_adc(26, lambda time_ns: 0.2 + (time_ns - start_ns) / 1e9)  # a volt a second
        chip.feed_adc(27, lambda _: 1.65)
        simulation.console.delivered.clear()
        simulation.console.send(b"I")
        data = listen(simulation, b"X", 1.5)
        assert intervals_us(simulation.console.delivered) == pytest.approx([410123, 395500], abs=1)
        a, b = (np.concatenate([s.values for s in events(data, Samples, c)])[50:] for c in "AB")
        assert np.polyfit(np.arange(len(a)), a, 1)[0] == pytest.approx(4096 / 3.3 / 500, rel=1e-3)
        assert b == pytest.approx(2048, abs=5)
        assert not any(events(data, Losses)[-1].counts.values())

        simulation.send(b"\x03")
        simulation.run(0.05)
        assert chip.running() == []
        answer(simulation, b"", b"Press any key")
        assert "logs/0042.pml" in simulation.drive.changes()
        answer(simulation, b"\r", b">>> ")
        question = f"print('owner', {circuitpython._IS_THE_COMPUTERS})\r".encode()
        answer(simulation, question, b"owner False")  # the log is on
        assert_both_edges_of_four_pulses_wait_in_the_fifo(simulation)


def assert_both_edges_of_four_pulses_wait_in_the_fifo(simulation):
    """At the REPL, with a sink that keeps the times of the edges, and negates those that fall."""
    chip = simulation.chip
    for line in (
        "from pulsemeter.ports.cpy.board import CircuitBoard as B",
        "edges = B({'capture': 'auto', 'chip': 'rp2040'}).edges([8]); seen = []",
        "B.edge = lambda i, t, s: seen.append(t); B.fall = lambda i, t, s: seen.append(-t)",
    ):
        answer(simulation, line.encode() + b"\r", b"\n>>> ")
    steps_us = [1000, 3417, 90, 12_003, 7001, 5, 800, 2222]
    for count, time_us in enumerate(np.cumsum(steps_us).tolist()):
        chip.at(chip.now_ns + 1000 * time_us, partial(chip.drive, 8, 1 - count % 2))
    simulation.run(0.03)
    said = answer(simulation, b"edges.poll(B); seen\r", b"\n>>> ")
    seen = ast.literal_eval(re.search(r"\[-?\d+,.*\]", said.decode())[0])
    assert list(np.sign(seen)) == [1, -1] * 4
    assert np.diff(np.abs(seen)) == pytest.approx(steps_us[1:], abs=1)


def assert_its_stack_holds_with_a_stalled_host(simulation):
    """The deepest calls count a dropped write, from within the sensor's own."""
    simulation.chip.usb.set_reading(False)
    listen(simulation, b"X" * 12, 0.3, play=False)  # whose answers fill the outbox at once
    simulation.chip.usb.set_reading(True)
    data = b""
    for _ in range(15):
        data += listen(simulation, b"", 0.1, play=False)
        if events(data, Losses):
            break
    assert events(data, Losses)[-1].counts["writes"] > 0
    assert "crash.txt" not in simulation.drive.changes()


@pytest.mark.parametrize(
    ("sensor", "rate_hz", "error_ms"), [("led_led", 50, 4), ("max30102", 98.4, 3)]
)
def test_an_optical_sensor_gives_the_pulse_and_its_intervals(sensor, rate_hz, error_ms):
    truth_ms = [520, 480, 545, 500, 530, 490, 510]
    wave = pulse(truth_ms)
    with on_the_chip(wave, sensor=sensor) as simulation:
        data = listen(simulation, b"X", 3.9)
        counted = len(events(data, Losses))
        while len(events(data, Losses)) == counted:  # so that the counts cover all the samples
            data += listen(simulation, b"", 0.05, play=False)
            assert len(data) < 10_000
        if sensor == "max30102":
            assert_its_stack_holds_with_a_stalled_host(simulation)
        assert b"Traceback" not in simulation.console.delivered
    assert not faults(data)
    # The first pulse has none before it, so its shape is another.
    found_ms = [beat.interval_ms for beat in events(data, Beat, "A")[2:5]]
    assert found_ms == pytest.approx(truth_ms[1:4], abs=error_ms)

    blocks = [block for block in events(data, Samples, "A") if block.time_s > 1]
    assert blocks[-1].rate_hz == pytest.approx(rate_hz, rel=0.002)
    times_s = np.concatenate([b.time_s + np.arange(len(b.values)) / b.rate_hz for b in blocks])
    values = np.concatenate([block.values for block in blocks])
    assert len(values) > 2.8 * rate_hz
    played_s = np.arange(len(wave.values)) / wave.fs_hz
    lags_s = np.arange(-0.1, 0.1, 0.002)  # the stream's times count from its first frame
    played = (np.interp(times_s + lag_s, played_s, wave.values) for lag_s in lags_s)
    # The driver's level is still settling, which tilts the wave, and starts afresh after a gap.
    level = partial(detrend, bp=np.flatnonzero(np.diff(times_s) > 1.5 / rate_hz) + 1)
    assert max(np.corrcoef(level(values), level(true))[0, 1] for true in played) > 0.97

    # The LED's state machine holds 80 ms, which the collector and a busy pass may outlast.
    lost = losses(data)
    assert lost.keys() <= ({"samples"} if sensor == "led_led" else set())
    assert lost.get("samples", 0) == pytest.approx(missing_samples(data), abs=1)
