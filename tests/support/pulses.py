"""Made-up pulse signals, and a channel driven as the main loop drives it."""

from array import array

import numpy as np

from pulsemeter.core import codes
from pulsemeter.core.beats import EDGE, GAP, PULSE, Beat
from pulsemeter.core.channel import Channel
from pulsemeter.core.kernel import zeros
from pulsemeter.core.samples import SampleBlock
from pulsemeter.core.ticks import TICKS_MASK, ticks_diff


def times_of(intervals_ms, start_s=0.5):
    return start_s + np.cumsum([0, *intervals_ms]) / 1000


def beats_of(interval_ms_at, seconds):
    """Beat times, where each interval is a function of the time at its start."""
    times_s = [0.5]
    while times_s[-1] < seconds - 0.5:
        times_s.append(times_s[-1] + interval_ms_at(times_s[-1]) / 1000)
    return np.array(times_s[:-1])


def breathing(bpm, seconds, swing=0.03):
    return beats_of(lambda t: 60_000 / bpm * (1 + swing * np.sin(2 * np.pi * 0.23 * t)), seconds)


def resting_ms(count, mean_ms=850, seed=0, swing=0.025):
    """Intervals with a breath, a slower wave and some scatter: an RMSSD of about `swing`."""
    random = np.random.default_rng(seed)
    turns = np.outer([0.25, 0.095], 2 * np.pi * np.arange(count) * mean_ms / 1000)
    waves = np.sin(turns + random.uniform(0, 7, (2, 1))).sum(axis=0)
    return mean_ms * (1 + swing * (waves + random.normal(0, 0.3, count)))


def deep_ms(count, mean_ms, swing, beats_a_breath, seed=0):
    """Intervals that follow deep, uneven breaths."""
    random = np.random.default_rng(seed)
    phases = np.cumsum(2 * np.pi / beats_a_breath * random.lognormal(0, 0.12, count))
    return mean_ms * (1 + swing * np.sin(phases + seed) + random.normal(0, 0.012, count))


def _eased(age_s, knots_s, levels):
    place = np.interp(age_s, knots_s, range(len(levels)))
    return np.interp(
        place // 1 + (1 - np.cos(np.pi * (place % 1))) / 2, range(len(levels)), levels
    )


def _bell(age_s, centre_s, spread_s):
    return np.exp(-0.5 * ((age_s - centre_s) / spread_s) ** 2)


SHAPES = {
    "plain": lambda age: (
        _eased(age, [0, 0.12], [0, 1]) * np.exp(-np.maximum(age - 0.12, 0) / 0.25)
    ),
    "notched": lambda age: _eased(age, [0, 0.12, 0.33, 0.47, 0.85], [0, 1, 0.3, 0.6, 0]),
    "two humps": lambda age: _bell(age, 0.12, 0.06) + 0.6 * _bell(age, 0.47, 0.08),
    "round": lambda age: _eased(age, [0, 0.25, 0.8], [0, 1, 0]),
}


def wave(beats_s, seconds, fs_hz, shape="plain", heights=None, stretch=None):
    """Pulses 1 high, which narrow as the rate rises."""
    values = np.zeros(round(seconds * fs_hz))
    stretch = stretch or min(1, np.median(np.diff(beats_s)) / 0.9) ** 0.8
    for beat_s, height in zip(beats_s, heights or [1] * len(beats_s), strict=True):
        places = np.arange(max(0, int((beat_s - 0.3) * fs_hz)), int((beat_s + 2.5) * fs_hz))
        places = places[places < len(values)]
        values[places] += height * SHAPES[shape]((places / fs_hz - beat_s) / stretch)
    return values


def counts(values, noise=1.0, middle=2048, bits=12, seed=0):
    noisy = middle + values + np.random.default_rng(seed).normal(0, noise, len(values))
    return np.rint(noisy).clip(0, 2**bits - 1).astype("i")


def pulse_counts(beats_s, fs_hz=100, heights=None, added=0, noise=2, seed=0):
    """A 12-bit converter's counts of pulses 200 high, to a second past the last."""
    values = wave(beats_s, int(beats_s[-1]) + 1, fs_hz, heights=heights)
    return counts(200 * (values + added), noise, seed=seed)


def hum(seconds, fs_hz, hum_hz):
    return np.sin(2 * np.pi * hum_hz * np.arange(round(seconds * fs_hz)) / fs_hz + 1)


class Bench:
    """Keeps all that a channel says, with times in seconds from `start_us`."""

    def __init__(self, start_us=0, **options):
        self.channel = Channel(**options)
        self.start_us, self.now_s = start_us, 0.0
        self.pulses, self.beats = [], []
        self.readings = []  # (time, quality, reading), once a second

    def _hand_out(self):
        beat = Beat()
        while self.channel.take(beat):
            if beat.verdict == self.channel.measured:
                self.pulses.append((self._seconds(beat.time_us), beat.interval_us))
            elif beat.verdict not in (GAP, PULSE, EDGE):
                self.beats.append((self._seconds(beat.time_us), beat.interval_us, beat.verdict))
        return self

    def _ticks(self, time_s):
        return (self.start_us + round(time_s * 1e6)) & TICKS_MASK

    def _seconds(self, time_us):
        now_us = round(self.now_s * 1e6)
        return (now_us + ticks_diff(time_us, self._ticks(self.now_s))) / 1e6

    def wait(self, until_s):
        self._hand_out()
        for step in range(int(self.now_s * 20) + 1, int(until_s * 20) + 1):
            self.channel.tick(self._ticks(step / 20))
            if step % 20 == 0:
                reading = self.read()
                self.readings.append((step // 20, self.channel.quality, reading))
        self.now_s = until_s
        return self._hand_out()

    def edges(self, times_s, stalled=()):
        for index, time_s in enumerate(times_s):
            self.wait(time_s).channel.edge(self._ticks(time_s), index in stalled)
            self._hand_out()
        return self

    def samples(self, values, fs_hz, bits=12, size=None):
        block = SampleBlock(0, bits, round(1e9 / fs_hz))
        block.first_us, start_s = self._ticks(self.now_s), self.now_s
        size = size or round(fs_hz / 4)
        for first in range(0, len(values), size):
            block.values = array("i", values[first : first + size].tobytes())
            block.count = len(block.values)
            self.channel.feed(block)
            self.wait(start_s + (first + block.count) / fs_hz)
            block.advance()
        return self

    def finish(self):
        self.channel.finish()
        return self._hand_out()

    def read(self):
        reading = zeros(codes.METRICS)
        self.channel.read(reading)
        return list(reading)

    @property
    def times_s(self):
        return np.array([beat[0] for beat in self.beats])

    @property
    def verdicts(self):
        return [beat[2] for beat in self.beats]

    @property
    def rates(self):
        """The rate in BPM at each second that showed one."""
        shown = ((time_s, reading[codes.RATE_BPM]) for time_s, _, reading in self.readings)
        return {time_s: rate / 1000 for time_s, rate in shown if rate >= 0}

    @property
    def rmssds_ms(self):
        """Likewise RMSSD."""
        shown = ((time_s, reading[codes.RMSSD_MS]) for time_s, _, reading in self.readings)
        return {time_s: rmssd_us / 1000 for time_s, rmssd_us in shown if rmssd_us >= 0}

    @property
    def rmssd_ms(self):
        rmssd_us = self.read()[codes.RMSSD_MS]
        return rmssd_us / 1000 if rmssd_us >= 0 else None


def rmssd_ms(beats_s):
    return 1000 * np.sqrt(np.mean(np.diff(beats_s, 2) ** 2))
