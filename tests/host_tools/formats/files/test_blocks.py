import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.formats.files.blocks import Blocks
from pulsemeter_tools.model.events import Samples


def placed(times_s, size, rate_hz, lost=()):
    """The waveform and its times in µs, from samples that each hold their own time in µs."""
    blocks, times_us = Blocks(), np.rint(1e6 * times_s).astype(np.int32)
    for number, first in enumerate(range(0, len(times_s), size)):
        if number not in lost:
            values = times_us[first : first + size]
            blocks.add(Samples("A", values[0] / 1e6, rate_hz(first), 31, values))
    waveform = blocks.waveform(blocks.start_s(), blocks.fs_hz())
    return waveform, 1e6 * (blocks.start_s() + np.arange(len(waveform)) / blocks.fs_hz())


@given(
    st.sampled_from([100, 500, 2000, 1e9 / 333_333]),
    st.integers(1, 200),
    st.sets(st.integers(1, 18)),
)
def test_even_samples_come_back_unchanged_with_nan_for_the_lost(fs_hz, size, lost):
    times_s = 0.123456 + np.arange(20 * size) / fs_hz
    waveform, _ = placed(times_s, size, lambda _: fs_hz, lost)
    expected = np.rint(1e6 * times_s)
    expected[np.isin(np.arange(20 * size) // size, [*lost])] = np.nan
    np.testing.assert_array_equal(waveform, expected)


@pytest.mark.parametrize("stated", ["measured", "nominal"])
def test_a_drifting_rate_keeps_a_true_time_base(stated):
    rates_hz = np.linspace(98, 102, 150_000)
    rate_hz = rates_hz.__getitem__ if stated == "measured" else lambda _: 100
    waveform, grid_us = placed(np.cumsum(1 / rates_hz), 8, rate_hz)
    assert np.abs(waveform - grid_us)[:-10].max() < 5
    assert grid_us[-1] / 1e6 == pytest.approx(np.sum(1 / rates_hz), abs=0.02)


def test_samples_after_a_gap_that_are_out_of_step_keep_their_times():
    times_s = np.concatenate([np.arange(100), 150.4 + np.arange(100)]) / 100
    waveform, grid_us = placed(times_s, 10, lambda _: 100)
    assert np.flatnonzero(np.isnan(waveform)).tolist() == list(range(100, 151))
    assert np.nanmax(np.abs(waveform - grid_us)) < 1


def test_what_lies_before_the_start_is_cut():
    waveform, _ = placed(np.arange(-3, 7) / 100 + 0.004, 5, lambda _: 100)
    assert waveform.tolist() == list(range(4000, 70_000, 10_000))
