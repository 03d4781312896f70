"""Records the detector's output once, so that a gate can be run on it many times."""

import numpy as np
from scipy.signal import lfilter

from pulsemeter.core import gate
from pulsemeter.core.samples import SampleBlock
from pulsemeter_tools.analysis.driver import FastCollector
from pulsemeter_tools.analysis.playback import play
from pulsemeter_tools.model.track import Track
from tests.support.pulses import pulse_counts, resting_ms, times_of

RULES = {name: rule for name, rule in vars(gate).items() if name.startswith("is_")}
SPIKES_FS_HZ = 100


def detected(values, fs_hz):
    """Return the end of each second, with the detector's (kind, time, note) entries in it."""
    collector, entries, seconds = FastCollector(), [], []
    collector.channel._digest = lambda *entry: entries.append(entry)
    for time_s in play(Track("A", waveform=np.asarray(values, float), fs_hz=fs_hz), collector, 1):
        seconds.append((time_s, entries.copy()))
        entries.clear()
    return seconds


def replayed(seconds, driver):
    """Give those entries to a driver's channel, and yield the time after each second."""
    driver.channel.feed(SampleBlock(0, 0, 0))
    for time_s, entries in seconds:
        driver.channel._heard = True
        for entry in entries:
            driver.channel._digest(*entry)
        if np.isfinite(time_s):
            driver.advance(time_s)
            yield time_s


def with_spikes(seed, height, every_s, mean_ms=850, swing=0.025):
    """Return a resting heart's beat times, and its samples with spikes that decay in 35 ms."""
    beats_s = times_of(resting_ms(130, mean_ms, seed, swing))
    draws = np.random.default_rng(seed).random((int(beats_s[-1]) + 1) * SPIKES_FS_HZ)
    added = lfilter([height], [1, -0.75], draws < 1 / (every_s * SPIKES_FS_HZ))
    return beats_s, pulse_counts(beats_s, SPIKES_FS_HZ, added=added)
