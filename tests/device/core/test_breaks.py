"""After a break of three seconds, a channel gives the results that a new channel would."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pulsemeter.core import codes
from pulsemeter.core.beats import GAP, PULSE, Beat
from tests.support.front_end_bench import FrontEndBench
from tests.support.pulses import SHAPES, Bench, counts, deep_ms, resting_ms, times_of, wave

FS_HZ = 100
CHECK_S = 0.36  # at that rate, the time from one of the detector's searches to the next
SEEDS = st.integers(0, 10**6)
UNSHRUNK = (Phase.reuse, Phase.generate)  # a smaller seed is no simpler, and the search is slow


class Recorder(Bench):
    """Also keeps each beat's note. All recorders share one clock, and start at `start_s`."""

    def __init__(self, start_s=0.0):
        super().__init__()
        self.now_s = start_s

    def _hand_out(self):
        beat = Beat()
        while self.channel.take(beat):
            if beat.verdict not in (PULSE, GAP):
                time_s = self._seconds(beat.time_us)
                self.beats.append((time_s, beat.interval_us, beat.verdict, beat.note))
        return self

    def results(self, from_s):
        """Return the beats and readings from then on."""
        beats = [beat for beat in self.finish().beats if beat[0] >= from_s]
        # The first beat's interval is the break itself, which a new channel has not seen.
        assert all(verdict != codes.ACCEPTED for _, _, verdict, _ in beats[:1])
        first = [(time_s, note) for time_s, _, _, note in beats[:1]]
        return first + beats[1:], [each for each in self.readings if each[0] > from_s]


def wearer_ms(random, count):
    """Return the intervals of a heart that rests, breathes deeply or fibrillates, with faults."""
    mean_ms, swing, seed = *random.uniform([450, 0.02], [1300, 0.2]), random.integers(10**6)
    intervals_ms = (
        resting_ms(count, mean_ms, seed, swing / 4),
        deep_ms(count, mean_ms, swing, random.uniform(5, 15), seed),
        mean_ms * random.uniform(0.6, 1.4, count),
    )[random.choice(3, p=[0.4, 0.4, 0.2])]
    intervals_ms[random.integers(8) :][:2] *= random.uniform(0.7, 1.6)
    intervals_ms[random.integers(count, size=count // 20)] *= 0.7
    return intervals_ms.clip(max=2400)


def with_edges(recorder, times_s, seed):
    random = np.random.default_rng(seed)
    jitters = random.poisson(random.choice([0, 4, 25]), len(times_s))
    for time_s, jitter in zip(times_s, jitters.tolist(), strict=True):
        recorder.wait(time_s).channel.edge(recorder._ticks(time_s), random.random() < 0.02, jitter)
    return recorder


def samples_of(random, count):
    """Return the pulses of a wearer of any shape, height and polarity, from the first to last."""
    beats_s = times_of(wearer_ms(random, count), 0.3)
    values = wave(beats_s, beats_s[-1] + 0.6, FS_HZ, random.choice([*SHAPES]))
    return values * random.choice([-1, 1]) * random.uniform(100, 900)


def assert_edges_equal_a_new_channels(seed, away_s, counts):
    random = np.random.default_rng(seed)
    first_s = times_of(wearer_ms(random, counts[0]))
    second_s = times_of(wearer_ms(random, counts[1]), first_s[-1] + away_s)
    used = with_edges(Recorder(), first_s, seed)
    used.wait(first_s[-1] + min(away_s, 10))  # hand out its last beats before the ticks wrap
    with_edges(used, second_s, seed + 1)
    new = with_edges(Recorder(), second_s, seed + 1)
    assert used.results(second_s[0] - 1e-6) == new.results(second_s[0] - 1e-6)
    return new.readings


@given(SEEDS, st.floats(3.001, 12) | st.sampled_from([40, 600]), st.integers(1, 100))
@settings(phases=UNSHRUNK)
def test_edges(seed, away_s, count):
    assert_edges_equal_a_new_channels(seed, away_s, (count, 70))


@given(SEEDS, st.sampled_from(["edges alone", "both outputs"]), st.integers(4, 9))
@settings(max_examples=12, phases=UNSHRUNK)
def test_a_comparators_edges_and_widths(seed, wiring, away_s):
    """With both outputs the analog pin is open here, so the channel falls back on the edges."""

    def wear(bench, seed):
        random = np.random.default_rng(seed)
        rises_s = times_of(wearer_ms(random, 50))
        widths_s = random.normal(0.15, random.choice([0, 0.004, 0.02]), len(rises_s))
        silence = np.full(500 * (int(rises_s[-1]) + away_s), 20)
        return bench.play(silence, rises_s, rises_s + widths_s)

    first, other = (wear(FrontEndBench(wiring), each).wait(200) for each in (seed, seed + 1))
    new = FrontEndBench("edges alone").wait(200)
    results = []
    for bench in (first, other, new):
        wear(bench, seed + 2)
        beats = [beat for beat in bench.beats if beat[0] > 200][1:]
        results.append((beats, [each for each in bench.readings if each[0] > 200]))
    assert results[0] == results[1] == results[2]


def test_edges_long_enough_for_a_spectrum():
    """The break falls at many points of the work on a segment."""
    ends = [assert_edges_equal_a_new_channels(n, 4, (300 + n, 600))[-1] for n in range(8)]
    assert any(reading[codes.LF_MS2] > 0 for _, _, reading in ends)


@given(SEEDS, st.sampled_from([3, 4, 10, 600]))
@settings(max_examples=25, phases=UNSHRUNK)
def test_a_waveform_after_a_gap_in_the_samples(seed, away_s):
    random = np.random.default_rng(seed)
    used = Recorder().samples(counts(samples_of(random, 30)), FS_HZ)
    used.channel.gap()
    start_s, second = np.ceil(used.now_s) + away_s, counts(samples_of(random, 40))
    used.wait(start_s).samples(second, FS_HZ)
    new = Recorder().wait(start_s).samples(second, FS_HZ)
    assert used.results(start_s) == new.results(start_s)


@pytest.mark.parametrize("away_s", [4, 6, 15])
@pytest.mark.parametrize("seed", range(8))
def test_a_waveform_whose_samples_go_on(seed, away_s):
    """A new channel's results depend on when it starts, since it searches each way up in turn.

    So the results must be those of a new channel that started at some moment in the break.
    """
    random = np.random.default_rng(seed)
    first, second = samples_of(random, 30), samples_of(random, 40)
    values = counts(np.concatenate([first, np.zeros(away_s * FS_HZ), second]))
    back_s, size = len(first) / FS_HZ + away_s, round(CHECK_S * FS_HZ)

    def results(skipped):
        recorder = Recorder(skipped * CHECK_S)
        return recorder.samples(values[skipped * size :], FS_HZ, size=size // 3).results(back_s)

    earliest = len(first) // size + 1
    assert results(0) in map(results, range(earliest, earliest + 8))
