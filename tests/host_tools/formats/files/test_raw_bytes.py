import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools import ReadOptions, read
from tests.support import records
from tests.support.records import write


def top_bits(low=60, height=120, delay_s=0.0, noise=0.0):
    wave = (records.waveform(10, 500, delay_s) - 400) / 360
    noise = noise * np.random.default_rng(0).standard_normal(len(wave))
    return (low + height * wave + noise).astype(np.uint8)


@pytest.mark.parametrize(
    "greeting", [b"", b"Start", b"=~=~=~= PuTTY log 2024.03.01 =~=~=~=\r\nStart"]
)
@pytest.mark.parametrize(
    "channels",
    [
        [top_bits()],
        [top_bits(noise=4)],
        [top_bits(100, 20)],  # every byte is printable
        [top_bits(5, 60)],  # with digits and line ends
        [top_bits(), top_bits()],
        [top_bits(), top_bits(delay_s=0.02)],
        [top_bits(), top_bits(128, 0, noise=1)],
    ],
)
def test_raw_bytes(tmp_path, greeting, channels):
    tracks = read(write(tmp_path, greeting + np.column_stack(channels).tobytes()))
    np.testing.assert_array_equal([track.waveform for track in tracks], channels)
    assert {track.fs_hz for track in tracks} == {500}


@given(st.binary(min_size=6), st.sampled_from(["S", "T", "U"]))
def test_a_given_mode_takes_any_bytes(tmp_path_factory, data, mode):
    tracks = read(write(tmp_path_factory.getbasetemp(), b"Start" + data), ReadOptions(mode=mode))
    assert "".join(track.channel for track in tracks) == {"S": "A", "T": "B", "U": "AB"}[mode]
    assert tracks[0].waveform.tolist() == list(data[:: len(tracks)])
