"""The shipped firmware, precompiled with viper, under the official image."""

import ast

import numpy as np
import pytest

from pulsemeter_tools.model.events import Beat, Gap, Losses, Samples
from pulsemeter_tools.simulator import stimulus
from tests.chip.pico import LOCK_PIN, Pico, board_file, errors_us, needs_chip
from tests.support import CORPUS, needs_corpus
from tests.support.bench import events, intervals_us, pulse
from tests.support.sensor_bench import samples

pytestmark = needs_chip
both_paths = pytest.mark.parametrize("capture", ["auto", "interrupts"])


@pytest.fixture(scope="module")
def pico():
    return Pico()


def ramp(chip, pin, volts_per_s):
    start_ns = chip.now_ns
    chip.feed_adc(pin, lambda time_ns: 0.2 + volts_per_s * (time_ns - start_ns) / 1e9)


@pytest.mark.parametrize(
    ("capture", "limit_us"), [("auto", 1), pytest.param("interrupts", 10, marks=pytest.mark.long)]
)
def test_edges_are_timed_while_the_collector_runs(pico, capture, limit_us):
    board = board_file("comparator", capture=capture)
    board.config["sensors"]["comparator"]["adc_pins"] = None
    with pico.measuring(board, arguments="[collect], 6") as chip:
        times_ns = pico.aim_edges(2)
        data = pico.listen(b"J", 1.7)
        assert ("pio1" in chip.running()) == (capture == "auto")
    falls = ast.literal_eval(pico.chip.exec("print(falls)"))
    for letter, times in zip("AB", times_ns, strict=True):
        errors = errors_us(intervals_us(data, letter), times)
        assert len(errors) >= 3
        assert errors.max() <= limit_us
        # All pulses are equally wide, so their falling edges have the same intervals.
        falls_us = [time_us for index, time_us in falls if "AB"[index] == letter]
        assert errors_us(np.diff(falls_us) % 2**30, times).max() <= limit_us


@pytest.mark.long
def test_the_longest_erase_costs_no_sample_and_no_microsecond(pico):
    board = board_file("comparator", sensors={"comparator": {"refine": False}})
    with pico.measuring(board, arguments="[erase], 3") as chip:
        ramp(chip, 26, 1.0)
        times_ns = pico.aim_edges(400)
        chip.send(b"X")
        chip.run(2.7)
        data = chip.read()
    beats = events(data, Beat, "A")
    found_us = np.array([beat.interval_ms * 1000 for beat in beats[1:]])
    assert len(found_us) >= 1
    assert np.abs(found_us - np.diff(times_ns[0])[: len(found_us)] / 1000).max() <= 1
    assert not any(events(data, Losses)[-1].counts[name] for name in ("samples", "edges"))
    assert not events(data, Gap)


@pytest.mark.long
@both_paths
def test_mode_u_gives_500_pairs_a_second_on_usb_and_the_uart(pico, capture):
    with pico.measuring(board_file("analog", capture=capture)) as chip:
        ramp(chip, 26, 2.5)
        chip.feed_adc(27, lambda _: 3.2)
        chip.run(0.1)
        assert bytes(chip.uart.delivered).endswith(b"Start")
        assert chip.uart.baud == 19200
        chip.uart.delivered.clear()
        chip.uart.send(b"U")
        chip.send(b"U")
        chip.run(0.9)
        links = [chip.read(), bytes(chip.uart.delivered)]
    for data in links:
        a, b = list(data[0:-1:2]), list(data[1::2])
        assert len(a) > 350
        assert set(b) <= {247, 248}
        steps_per_s = 2.5 / 3.3 * 256
        assert steps_per_s / np.polyfit(range(len(a)), a, 1)[0] == pytest.approx(500, abs=1)


@pytest.mark.long
def test_rings_go_on_when_their_counts_are_reloaded(pico):
    setting = "import pulsemeter.ports.dma_ring as dma; dma.TRANSFERS, usual = %s, dma.TRANSFERS"
    pico.chip.exec(setting % 1024 + "; dma.abort = abort_slowly")
    try:
        with pico.measuring(board_file("analog")) as chip:
            ramp(chip, 26, 3.0)
            chip.feed_adc(27, lambda _: 0.1)
            data = pico.listen(b"U", 0.6)
            chip.send(b"X")
            chip.drive(LOCK_PIN, 1)
            chip.run(0.6)
            paused = chip.read()
    finally:
        pico.chip.exec(setting % "usual")
    a, b = np.array(list(data[0::2])), list(data[1::2])
    assert len(a) > 260
    assert set(b) <= {7, 8}
    assert np.ptp(a - np.arange(len(a)) * 3.0 / 3.3 * 256 / 500) < 1.5
    # The ADC's FIFO does not outlast a collection. That is a gap, and B keeps its own pin.
    assert events(paused, Gap, "B")
    assert samples(paused, "B") == pytest.approx(0.1 / 3.3 * 4096, abs=5)


@needs_corpus
def test_a_real_waveform_gives_the_intervals_of_its_ecg(pico):
    record = np.load(min((CORPUS / "ppg" / "lab_rest").glob("*.npz")))
    fs_hz, start_s, seconds = float(record["fs"]), 20, 7
    wave = record["ppg"][round(start_s * fs_hz) : round((start_s + seconds) * fs_hz)]
    board = board_file("analog", sensors={"analog": {"adc_pins": [26]}})
    with pico.measuring(board, stimulus.from_waveform(wave, fs_hz)):
        pico.rig.play()
        found_ms = intervals_us(pico.listen(b"I", seconds))[-4:] / 1000
    beats_s = record["ref_beats_s"]
    true_ms = 1000 * np.diff(beats_s[beats_s < start_s + seconds])
    assert len(found_ms) == 4
    # The last beat or two of the ECG have not reached the finger and the port yet.
    runs = np.lib.stride_tricks.sliding_window_view(true_ms[-6:], 4)
    assert np.abs(runs - found_ms).max(axis=1).min() < 15


@pytest.mark.long
@pytest.mark.parametrize(("capture", "modes"), [("auto", b"JUHX"), ("interrupts", b"X")])
def test_ctrl_c_reaches_the_repl_and_leaves_nothing_running(pico, capture, modes):
    """One mode of each kind: a start takes 13 s here."""
    board = board_file("comparator", capture=capture)
    for mode in modes:
        with pico.measuring(board) as chip:
            pico.listen(bytes([mode]), 0.01)
            assert len(chip.running()) == (6 if capture == "auto" else 0)
        assert chip.running() == []
        assert not any(pin.irq_enable_mask for pin in chip.mcu.gpio)
    # A timer that any of those runs had left would ring still.
    chip.run(0.13)  # the alarm of the sleep that was cut short
    alarms = chip.timer.alarms_rung
    chip.run(0.1)
    assert chip.timer.alarms_rung == alarms


@pytest.mark.long
@pytest.mark.parametrize(("capture", "seconds"), [("auto", 3.6), ("interrupts", 0.4)])
def test_the_path_of_a_sample_allocates_nothing(pico, capture, seconds):
    """Given the time, that includes finding and judging beats."""
    board = board_file("analog", capture=capture)
    with pico.measuring(board, pulse([450] * 12), arguments="step=locked_step") as chip:
        pico.rig.play()
        sent = {}
        for mode, locked_s in ((b"U", 0.4), (b"X", seconds)):
            chip.drive(LOCK_PIN, 0)
            chip.run(0.04)  # a change of mode allocates, so the locked pass must be over
            pico.listen(mode, 0.08)
            chip.drive(LOCK_PIN, 1)
            chip.run(locked_s)
            sent[mode] = chip.read()
            assert b"Traceback" not in sent[mode], sent[mode][-500:]
    assert len(sent[b"U"]) > 300
    assert sum(len(block.values) for block in events(sent[b"X"], Samples, "B")) > 300 * seconds
    assert events(sent[b"X"], Beat, "A") or capture == "interrupts"


@pytest.mark.long
def test_it_measures_on_while_usb_is_suspended(pico):
    """A host that goes to sleep may stop reading first, which leaves the FIFO full."""
    with pico.measuring(board_file("analog")) as chip:
        chip.uart.send(b"S")
        for mode, stalled_s in ((b"X", 0), (b"U", 0.4)):
            chip.send(mode)
            chip.run(0.14)
            chip.usb.set_reading(not stalled_s)
            chip.run(stalled_s)
            chip.usb.frames.suspend()
            chip.run(0.2)
            chip.uart.delivered.clear()
            chip.run(0.4)
            meanwhile = len(chip.uart.delivered)
            chip.usb.frames.resume()
            chip.usb.set_reading(True)
            assert len(pico.listen(b"", 0.15)) > 90
            assert meanwhile == pytest.approx(200, abs=65)
