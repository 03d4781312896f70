import numpy as np
import pytest
from scipy import signal

from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.summary import summarise
from tests.support.pulses import pulse_counts, resting_ms, rmssd_ms, times_of

FS_HZ = 100


@pytest.mark.parametrize("height", [0.5, 1.5, 4, -1.5])
@pytest.mark.parametrize("every_s", [3, 8])
def test_spikes_give_the_hearts_rmssd_or_none(height, every_s):
    for seed in range(5):
        beats_s = times_of(resting_ms(130, seed=seed))
        draws = np.random.default_rng(seed).random((int(beats_s[-1]) + 1) * FS_HZ)
        added = signal.lfilter([height], [1, -0.75], draws < 1 / (every_s * FS_HZ))
        beats = from_waveform(pulse_counts(beats_s, added=added), FS_HZ)
        found_ms, true_ms = summarise(beats).metrics["rmssd_ms"], rmssd_ms(beats_s)
        assert found_ms == pytest.approx(true_ms, rel=0.25) or (found_ms is None and every_s == 3)
