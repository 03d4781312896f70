import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core import codes
from tests.support.pulses import Bench, counts, deep_ms, resting_ms, rmssd_ms, times_of, wave


@pytest.mark.parametrize(
    ("second_ms", "away_s"), [(700, 5), (1030, 5), (1030, 3.5), (1030, 30), (700, 1.5)]
)
@pytest.mark.parametrize("fs_hz", [None, 100])
def test_the_next_person_never_gets_the_last_ones_numbers(second_ms, away_s, fs_hz):
    for seed in range(4):
        first_s = times_of(resting_ms(50, 1030, seed, 0.06))
        second_s = times_of(resting_ms(50, second_ms, seed, 0.01), first_s[-1] + away_s)
        beats_s, bench = np.append(first_s, second_s), Bench()
        if fs_hz:
            bench.samples(counts(200 * wave(beats_s, int(beats_s[-1]), fs_hz), 2), fs_hz)
        else:
            bench.edges(beats_s)
        known_s = second_s[0] + (5 if away_s < 3 else 0)  # only the new rate tells of a quick swap
        later_ms = [ms for time_s, ms in bench.rmssds_ms.items() if time_s > known_s]
        assert len(later_ms) > 15
        assert later_ms == pytest.approx([rmssd_ms(second_s)] * len(later_ms), abs=4)


@given(st.lists(st.sampled_from([800, 820, 790, 810, 500, 1100, 1600, 200, 2700]), max_size=80))
def test_words_agree_with_numbers(intervals_ms):
    for _, quality, reading in Bench().edges(times_of([800] * 12 + intervals_ms)).readings:
        rate, rmssd = reading[codes.RATE_BPM], reading[codes.RMSSD_MS]
        if quality in (codes.GOOD, codes.FAIR):
            assert rate >= 0
            assert rmssd >= 0 or rmssd == ~codes.TOO_SHORT
        else:
            assert rmssd == ~quality
            assert rate >= 0 or set(reading) == {~quality}


@pytest.mark.parametrize("seed", range(10))
def test_too_short_ends_when_its_advice_says(seed):
    for intervals_ms, beats in (
        (resting_ms(9, seed=seed), 10),
        (deep_ms(39, 1000, 0.14, 6, seed), 40),
    ):
        assert len(intervals_ms) + 1 == beats
        assert Bench().edges(times_of(intervals_ms)).finish().rmssd_ms
        assert Bench().edges(times_of(intervals_ms[: beats // 2])).finish().rmssd_ms is None
