import binascii

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.outputs import frames
from pulsemeter_tools.model.events import Beat, Gap, Info, Losses, Reading, Samples
from pulsemeter_tools.simulator.stimulus import synthetic_pulse
from tests.support.bench import booted, edges, events, listen


@given(st.binary(max_size=100))
def test_the_checksum_is_crc_16_ccitt_false(data):
    buffer = bytearray(b"x" + data + b"..")
    frames.seal(buffer, 1, len(data) + 1)
    assert int.from_bytes(buffer[-2:], "little") == binascii.crc_hqx(data, 0xFFFF)


def test_carries_everything_across_a_tick_wrap():
    with booted(edges([780, 820] * 25), sensor="comparator") as meter:
        data = listen(meter, b"X", 45)
    (info,) = events(data, Info)
    assert (info.name, info.settings["sensor"]) == ("Raspberry Pi Pico", "comparator")

    beats = events(data, Beat, "A")
    assert [beat.interval_ms for beat in beats[1:]] == pytest.approx([780, 820] * 25, abs=0.002)
    assert np.diff([beat.time_s for beat in beats]) == pytest.approx([0.78, 0.82] * 25, abs=2e-6)
    assert [beat.verdict for beat in beats[-30:]] == ["accepted"] * 30

    blocks = events(data, Samples, "A")
    ends_s = [block.time_s + len(block.values) / 500 for block in blocks]
    assert [block.time_s for block in blocks[1:]] == pytest.approx(ends_s[:-1], abs=2e-6)
    assert np.ptp(np.concatenate([block.values for block in blocks])) > 1800  # all 12 bits

    assert events(data, Reading, "A")[39].metrics["rmssd_ms"] == pytest.approx(40, abs=0.01)
    assert events(data, Reading, "B")[-1].withheld["rate_bpm"].startswith("no contact")
    assert not events(data, Gap)


def test_on_a_slow_uart_samples_give_way_to_beats_and_metrics():
    with booted(synthetic_pulse(0), synthetic_pulse(1)) as meter:
        meter.board.uart.send(b"X")
        fast = listen(meter, b"X", 30)
        slow = bytes(meter.board.uart.delivered)
    for kind in (Beat, Reading):
        whole, squeezed = (events(data, kind, "B") for data in (fast, slow))
        assert len(squeezed) >= len(whole) - 1 > 20
    assert all(beat.interval_ms for beat in events(slow, Beat, "B")[1:])
    assert 0 < len(events(slow, Samples)) < 0.8 * len(events(fast, Samples))
    assert events(slow, Losses)[-1].counts["writes"] > 0
    assert events(slow, Losses)[-1].counts["frames"] == 0


def test_lost_contact_is_counted():
    with booted(edges([800] * 20), sensor="comparator") as meter:
        data = listen(meter, b"X", 30)
    assert events(data, Losses)[-1].counts["contacts"] == 1
