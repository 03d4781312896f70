import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core.filters import BATCH, ZERO, SlopeFilter
from pulsemeter.core.samples import SampleBlock
from pulsemeter_tools.analysis.desktop import filters
from tests.support.pulses import counts, hum


def slopes_of(values, fs_hz, bits):
    """The device's slopes as shares of full scale, and the samples at which they were made."""
    block = SampleBlock(0, bits, round(1e9 / fs_hz))
    block.values, block.count = values.tolist(), len(values)
    source, slopes = SlopeFilter(), []
    source.start(block)
    at = source.run(block, 0)
    while at:
        slopes += [source.slopes[source.newest - age] - ZERO for age in reversed(range(BATCH))]
        at = source.run(block, at)
    return np.array(slopes) / source.full_scale, source.spacing * np.arange(1, len(slopes) + 1) - 1


@given(st.integers(25, 2000), st.integers(8, 24), st.integers(0, 9), st.booleans())
def test_the_slope_is_the_desktops_and_never_passes_full_scale(fs_hz, bits, seed, rail_to_rail):
    random = np.random.default_rng(seed)
    steps = random.integers(0, 2, 10) * (2**bits - 1)
    values = (
        np.repeat(steps, fs_hz // 4) if rail_to_rail else random.integers(0, 2**bits, 2 * fs_hz)
    )
    ours, places = slopes_of(values, fs_hz, bits)
    theirs = filters.slope(values, fs_hz)[places] / 2**bits
    width_s = ours @ theirs / (theirs @ theirs)  # of the widest sum: the scale between the two
    assert 0.075 < width_s < 0.125
    assert ours == pytest.approx(width_s * theirs, abs=1e-5)
    assert np.abs(ours).max() <= 1


@pytest.mark.parametrize("fs_hz", [100, 125, 200, 250, 400, 500, 1000, 2000])
@pytest.mark.parametrize("hum_hz", [49.9, 50, 60, 60.1])
def test_hum_is_cut_four_hundred_times(fs_hz, hum_hz):
    slopes, _ = slopes_of(counts(30000 * hum(3, fs_hz, hum_hz), 0, 2**15, 16), fs_hz, 16)
    assert np.abs(slopes[20:]).max() < 1 / 400
