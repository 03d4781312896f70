from array import array

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core.equalizer import Equalizer
from pulsemeter.core.samples import SampleBlock
from pulsemeter_tools.frontend.circuits import PRESETS

TIME_S = np.arange(20 * 500) / 500


def restore(counts, sizes=(60,), equalizer=None):
    """The times and the values that come out, when the counts go in as blocks of these sizes."""
    equalizer, block = equalizer or Equalizer(), SampleBlock(0, 12, 2_000_000)
    block.first_us, times_us, values, at = 1_000_000, [], [], 0
    while at < len(counts):
        for size in sizes:
            block.values = array("i", np.asarray(counts[at : at + size], "i").tobytes())
            block.count, at = len(block.values), at + size
            if restored := equalizer.run(block):
                times_us += [restored.time_us(index) for index in range(restored.count)]
                values += restored.values[: restored.count]
            block.advance()
    return np.array(times_us) / 1e6 - 1, np.array(values)


def phasor(times_s, values, hertz):
    """The sinusoid of that frequency in the last eight seconds, apart from any drift."""
    times_s, values = times_s[-800:], values[-800:]
    turns = 2 * np.pi * hertz * times_s
    basis = np.c_[np.cos(turns), -np.sin(turns), np.vander(times_s - times_s.mean(), 3)]
    real, imaginary, *_ = np.linalg.lstsq(basis, values)[0]
    return real + 1j * imaginary


@pytest.mark.parametrize("hertz", [0.7, 1, 2, 3, 4.5, 6])
def test_it_cancels_the_circuits_response_in_height_and_in_time(hertz):
    circuit = PRESETS["langereis"].response(hertz) / 101**2  # less its gain between the corners
    counts = 2048 + 2000 * (circuit * np.exp(2j * np.pi * hertz * TIME_S)).real
    found = phasor(*restore(counts.round()), hertz) / (5 * 2000)
    remaining_high_passes = (1j * hertz / (1j * hertz + 0.124)) ** 2
    assert abs(found) == pytest.approx(abs(remaining_high_passes), rel=0.13)
    lead_ms = 1000 * np.angle(found / remaining_high_passes) / (2 * np.pi * hertz)
    assert abs(lead_ms) < 2


@pytest.mark.parametrize("limits", [(0, 4095), (1300, 4095), (0, 2600), (1200, 2900)])
def test_clipped_peaks_are_rebuilt_wherever_the_limits_lie(limits):
    height = 2600 if limits == (0, 4095) else 1100
    counts = 2048 + height * np.sin(2 * np.pi * 1.5 * TIME_S)
    # Halving keeps the reference inside the ADC's range, and the filter is linear.
    whole = 2 * np.diff(restore((1024 + counts / 2).round())[1])
    rebuilt = np.diff(restore(counts.clip(*limits).round())[1])
    smooth = np.ones(10)
    whole, rebuilt = (np.convolve(each[1000:1900], smooth, "valid") for each in (whole, rebuilt))
    assert np.std(rebuilt - whole) < 0.2 * np.std(whole)


@pytest.mark.parametrize(("height", "clipping"), [(1500, False), (4000, True)])
def test_it_tells_when_much_is_clipped(height, clipping):
    equalizer = Equalizer()
    restore((2048 + height * np.sin(2 * np.pi * 1.5 * TIME_S)).clip(500, 3600), (60,), equalizer)
    assert equalizer._block.was_clipped == clipping


@given(
    st.lists(st.tuples(st.integers(0, 4095), st.integers(1, 300)), min_size=1, max_size=12),
    st.lists(st.integers(1, 64), min_size=1, max_size=5),
)
def test_any_input_gives_even_samples_in_range_whatever_the_blocks(stretches, sizes):
    counts = np.repeat(*np.transpose([*stretches, (0, 400)]))
    times_s, values = restore(counts, sizes)
    others = restore(counts, (64,))[1]
    assert min(len(values), len(others)) > len(counts) // 5 - 62
    assert values[: len(others)].tolist() == others[: len(values)].tolist()
    assert 0 <= values.min() <= values.max() < 2**23
    assert np.diff(times_s) == pytest.approx(0.01)


def test_the_input_can_be_looked_up_for_the_last_second():
    equalizer = Equalizer()
    restore(np.arange(1000) * 2, (37,), equalizer)  # a count a millisecond, for two seconds
    found = [equalizer.level_at(1_000_000 + 1000 * ms) for ms in (600, 1004, 1704, 1994, 2020)]
    assert found == [-1, 1004, 1704, 1994, -1]
