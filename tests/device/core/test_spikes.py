"""A spike on an upstroke moves the beat by far more than it changes the pulse's shape."""

import numpy as np
import pytest

from pulsemeter.core import codes
from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.summary import summarise
from tests.support.gating import SPIKES_FS_HZ, with_spikes
from tests.support.pulses import Bench, rmssd_ms, times_of


def found_and_true_ms(*case):
    beats_s, values = with_spikes(*case)
    summary = summarise(from_waveform(values, SPIKES_FS_HZ), brief=True)
    return summary.metrics["rmssd_ms"], rmssd_ms(beats_s)


@pytest.mark.parametrize("height", [0.5, 1.5, 4, -1.5])
@pytest.mark.parametrize("every_s", [3, 8])
def test_spikes_give_the_hearts_rmssd_or_none(height, every_s):
    for seed in range(5):
        found_ms, true_ms = found_and_true_ms(seed, height, every_s)
        assert found_ms == pytest.approx(true_ms, rel=0.25) or (found_ms is None and every_s == 3)


def test_rmssd_is_seldom_raised_at_any_rate_or_height():
    """A spike that leaves the pulse's shape as it was cannot be told from the heart's doing."""
    heights = (0.5, 1, 1.5, 2.5, -0.7, -1.5)
    cases = [(n, height, 3 + n % 3, 650 + 9 * n) for height in heights for n in range(50)]
    found_ms, true_ms = np.array([found_and_true_ms(*case) for case in cases], float).T
    errors = np.abs(found_ms / true_ms - 1)
    assert np.mean(errors <= 0.15) > 0.65
    assert np.mean(errors > 0.15) < 0.055
    assert np.nanmax(errors) < 0.4


@pytest.mark.parametrize("shift_ms", [-40, 40])
@pytest.mark.parametrize(("jitter", "verdict"), [(4, codes.ACCEPTED), (13, codes.MISSHAPEN)])
def test_a_little_jitter_rejects_a_beat_that_has_moved(shift_ms, jitter, verdict):
    beats_s, bench = times_of([1100, 1120, 1140, 1120] * 10), Bench()
    beats_s[30] += shift_ms / 1000
    for index, time_s in enumerate(beats_s):
        bench.channel.edge(round(1e6 * time_s), jitter=jitter if index == 30 else 4)
    assert bench.finish().verdicts[29:33] == [codes.ACCEPTED, verdict, verdict, codes.ACCEPTED]
