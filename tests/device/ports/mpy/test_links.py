import numpy as np
import pytest

from pulsemeter_tools.model.events import Gap, Losses, Reading
from pulsemeter_tools.simulator.stimulus import Stimulus, synthetic_pulse
from tests.support.bench import INTERRUPTS, booted, events, listen


def loop_passes_ms(meter, seconds):
    """How long the loop stayed away, seen by how often it looks for a mode byte."""
    looks_ns, usb = [], meter.board.usb
    ready = usb.ready
    usb.ready = lambda event: looks_ns.append(meter.board.now_ns) or ready(event)
    meter.run(seconds)
    return np.diff(looks_ns) / 1e6


@pytest.mark.parametrize("mode", [b"U", b"H", b"X"])
@pytest.mark.parametrize("is_open", [True, False], ids=["not reading", "closed"])
def test_an_absent_host_never_holds_up_the_loop(mode, is_open):
    with booted(synthetic_pulse()) as meter:
        listen(meter, mode, 1)
        meter.board.usb.set_host(is_open, reading=False)
        assert loop_passes_ms(meter, 15).max() < 120


def test_an_esp32_s3_rests_a_port_whose_refused_writes_count_as_whole():
    with booted(synthetic_pulse(), board="esp32_s3") as meter:
        listen(meter, b"U", 1)
        meter.board.usb.set_host(True, reading=False)
        passes_ms = loop_passes_ms(meter, 12)
    assert passes_ms[passes_ms > 400].sum() < 2500


@pytest.mark.parametrize("polls_truly", [True, False])
def test_measuring_goes_on_and_the_dropped_writes_are_counted(polls_truly):
    limits = {"usb_polls_truly": polls_truly}
    with booted(synthetic_pulse(), changes=INTERRUPTS, limits=limits) as meter:
        data = listen(meter, b"X", 2)
        meter.board.usb.set_host(True, reading=False)
        meter.run(38)
        meter.board.usb.set_host(True, reading=True)
        data += listen(meter, b"", 6, play=False)
    counts = events(data, Losses)[-1].counts
    assert counts["samples"] == 0
    assert counts["writes"] > counts["frames"] > 0
    assert "lost on the link" in events(data, Gap)[0].reason
    assert events(data, Reading, "A")[-1].metrics["rmssd_ms"] == pytest.approx(37, abs=4)


def test_mode_u_keeps_its_pairs_in_step_through_a_stall():
    low, high = (Stimulus(np.full(2, value), 1) for value in (0, 1))
    with booted(low, high) as meter:
        data = listen(meter, b"U", 1)
        meter.board.usb.set_host(True, reading=False)
        meter.run(5)
        meter.board.usb.set_host(True, reading=True)
        data += listen(meter, b"", 1, play=False)
    assert len(data) < 5000
    assert max(data[::2]) < 50 < 160 < min(data[1::2])
