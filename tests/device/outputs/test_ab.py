import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core.samples import SampleBlock
from pulsemeter.outputs.ab import Waveform
from pulsemeter_tools.simulator.stimulus import Stimulus
from tests.support.bench import booted, edges, intervals_us, listen, pulse

A_MS = [800, 812.345, 250, 1999.999, 640]
B_MS = [1000, 987.654, 1100, 900]


def level(value):
    return Stimulus(np.full(2, value), 1)


def test_the_original_bytes_of_an_800_ms_beat():
    with booted(edges([800, 800]), sensor="comparator") as meter:
        meter.send(b"I")
        meter.play()
        meter.run(3)
        assert meter.read() == b"StartAC3500\r\nAC3500\r\n"


@pytest.mark.parametrize(("mode", "letters"), [(b"I", "A"), (b"K", "B"), (b"J", "AB")])
def test_interval_modes_carry_their_channels_ungated_and_nothing_else(mode, letters):
    with booted(edges(A_MS), edges(B_MS), sensor="comparator") as meter:
        data = listen(meter, mode, 6)
    assert re.fullmatch(rf"([{letters}][1-9A-F][0-9A-F]*\r\n)+", data.decode())
    for letter in letters:
        truth_us = np.array({"A": A_MS, "B": B_MS}[letter]) * 1000
        assert intervals_us(data, letter) == pytest.approx(truth_us, abs=1)


def test_without_a_comparator_intervals_come_from_the_detector():
    with booted(pulse([800, 840] * 12)) as meter:
        found_ms = intervals_us(listen(meter, b"I", 21)) / 1000
    assert found_ms[-14:] == pytest.approx([800, 840] * 7, abs=3)


@pytest.mark.parametrize(
    ("mode", "pattern"), [(b"S", [46]), (b"T", [170]), (b"U", [46, 170])], ids=["S", "T", "U"]
)
def test_waveform_modes_send_the_top_byte_500_times_a_second(mode, pattern):
    with booted(level(0), level(1)) as meter:  # 0.6 V and 2.2 V of 3.3 V
        data = np.frombuffer(listen(meter, mode, 20), np.uint8).reshape(-1, len(pattern))
    assert len(data) == pytest.approx(10_000, abs=30)
    assert np.abs(data - np.array(pattern)).max() <= 1


def test_no_byte_is_translated_or_taken_for_a_control_code():
    ramp = Stimulus(np.linspace(-0.4, 1.7, 5000), 500)
    with booted(ramp) as meter:
        data = np.frombuffer(listen(meter, b"S", 10.1), np.uint8).astype(int)
    assert set(data) == set(range(256))
    assert np.abs(np.diff(data)).max() == 1  # a CR before each LF would be a step of 3


class Collector:
    def __init__(self):
        self.buffer, self.count = bytearray(50_000), 0

    def reserve(self, size):
        self.count += size
        return self.count - size


@given(
    st.integers(500_000, 40_000_000), st.integers(8, 24), st.lists(st.integers(1, 64), max_size=8)
)
def test_any_sensor_rate_becomes_500_hz_however_it_is_cut(period_ns, bits, counts):
    outbox, block, sent = Collector(), SampleBlock(64, bits, period_ns), 0
    waveform = Waveform(outbox, (0, 1))
    for block.count in counts:
        for index in range(block.count):
            block.values[index] = (sent + index) % 256 << bits - 8
        sent += block.count
        waveform.on_samples([block])
    expected = np.arange(0, sent * period_ns, 2_000_000) // period_ns % 256
    assert list(outbox.buffer[: outbox.count : 2]) == list(expected)
    assert not any(outbox.buffer[1 : outbox.count : 2])  # this sensor has no B
