import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter.core import codes
from tests.support.pulses import (
    Bench,
    breathing,
    counts,
    deep_ms,
    resting_ms,
    rmssd_ms,
    times_of,
    wave,
)

A, S, L = codes.ACCEPTED, codes.SHORT, codes.LONG


@pytest.mark.parametrize("interval_ms", [300, 800, 1900])
@pytest.mark.parametrize(
    ("fault", "verdicts"),
    [
        ([2], [L]),  # a missed beat
        ([0.7, 1.3], [S, L]),  # a premature one, and its pause
        ([0.5, 0.5], [S, S]),  # an extra one
        ([0.88, 0.12], [S, S]),
        ([0.12, 0.88], [S, S]),
    ],
)
def test_faults_are_rejected(interval_ms, fault, verdicts):
    bench = Bench().edges(times_of(interval_ms * np.array([1] * 12 + fault + [1] * 12))).finish()
    assert bench.verdicts[1:13] == [A] * 12
    assert bench.verdicts[13 : 13 + len(fault)] == verdicts
    assert bench.verdicts[-11:] == [A] * 11
    assert bench.rmssd_ms == 0


@pytest.mark.parametrize("mean_ms", [700, 850, 1100])
@pytest.mark.parametrize("beats_a_breath", [5, 7, 10])
@pytest.mark.parametrize("fs_hz", [None, 30, 250])
def test_deep_breathing_is_kept(mean_ms, beats_a_breath, fs_hz):
    beats_s = times_of(mean_ms + 170 * np.sin(2 * np.pi * np.arange(40) / beats_a_breath))
    bench = Bench()
    if fs_hz:
        bench.samples(counts(200 * wave(beats_s, beats_s[-1] + 1, fs_hz)), fs_hz)
    else:
        bench.edges(beats_s)
    assert set(bench.finish().verdicts[5:]) == {A}
    assert bench.rmssd_ms == pytest.approx(rmssd_ms(beats_s), rel=0.04)


@pytest.mark.parametrize("beats_a_breath", [5, 6.5, 8, 10, 12, 16])
@pytest.mark.parametrize("swing", [0.1, 0.2])
def test_no_beat_of_uneven_deep_breaths_is_lost_nor_called_irregular(beats_a_breath, swing):
    for seed, mean_ms in enumerate([700, 850, 1100] * 3):
        bench = Bench().edges(times_of(deep_ms(100, mean_ms, swing, beats_a_breath, seed)))
        assert set(bench.verdicts[9:]) == {A}
        assert {quality for _, quality, _ in bench.readings[20:]} == {codes.GOOD}
        assert bench.rmssd_ms


def with_early(intervals_ms, every, in_a_row, share, pause, start=5):
    spoilt_ms = intervals_ms.copy()
    for first in range(start, len(spoilt_ms) - in_a_row, every):
        spoilt_ms[first : first + in_a_row] *= share
        spoilt_ms[first + in_a_row] *= pause
    return spoilt_ms


@pytest.mark.parametrize(("every", "in_a_row"), [(20, 1), (9, 1), (20, 2), (23, 3)])
@pytest.mark.parametrize(("share", "pause"), [(0.82, 1.08), (0.82, 1.18), (0.6, 1.4), (0.7, 1)])
def test_early_beats_leave_the_hearts_own_rmssd(every, in_a_row, share, pause):
    for seed in range(8):
        own_ms = resting_ms(140, 650 + 60 * seed, seed)
        beats_s = times_of(with_early(own_ms, every, in_a_row, share, pause))
        bench = Bench(window_s=180).edges(beats_s).finish()
        assert bench.rmssd_ms == pytest.approx(rmssd_ms(times_of(own_ms)), rel=0.15), seed


@pytest.mark.parametrize(("every", "in_a_row"), [(2, 1), (3, 1), (4, 1), (6, 2)])
@pytest.mark.parametrize("share", [0.6, 0.82])
def test_early_beats_too_frequent_to_drop_give_no_raised_rmssd(every, in_a_row, share):
    for seed in range(6):
        own_ms = resting_ms(120, 700 + 70 * seed, seed)
        bench = Bench().edges(times_of(with_early(own_ms, every, in_a_row, share, 2 - share)))
        assert not {time_s for time_s in bench.rmssds_ms if time_s > 20}, seed
        assert bench.channel.quality in (codes.IRREGULAR, codes.TOO_GAPPY)


@pytest.mark.parametrize("start", range(4))
@pytest.mark.parametrize("every", [4, 6, 10, 20])
def test_an_early_beat_at_the_very_start_teaches_nothing(start, every):
    for seed in range(10):
        own_ms = resting_ms(100, seed=seed)
        bench = Bench().edges(times_of(with_early(own_ms, every, 1, 0.8, 1.2, start)))
        assert max(bench.rmssds_ms.values(), default=0) < 1.4 * rmssd_ms(times_of(own_ms)), seed


@pytest.mark.parametrize(
    ("swing", "share", "verdict"),
    [(0.005, 0.95, A), (0.005, 0.91, S), (0.12, 0.91, A), (0.12, 0.7, S)],
)
def test_the_line_lies_by_this_hearts_own_steps(swing, share, verdict):
    for seed in range(10):
        intervals_ms = (
            deep_ms(60, 900, swing, 4.5, seed) if swing > 0.1 else resting_ms(60, 900, seed, swing)
        )
        trough = 40 + intervals_ms[40:45].argmin()
        intervals_ms[trough] *= share
        assert Bench().edges(times_of(intervals_ms)).verdicts[trough + 1] == verdict, seed


@pytest.mark.parametrize(
    ("slowing_ms", "verdict"),
    [([1300, 1150, 1000, 880], A), ([1300, 800], L), ([1600, 1400, 1100], L), ([1600, 1600], L)],
)
def test_a_sudden_slowing_is_kept_if_it_eases_off_and_is_not_a_missed_beat(slowing_ms, verdict):
    bench = Bench().edges(times_of([795, 805] * 10 + slowing_ms + [800] * 9))
    assert bench.verdicts[21] == verdict


def test_a_sudden_change_of_rate_costs_a_few_beats():
    bench = Bench().edges(times_of([1000] * 20 + [600] * 20)).finish()
    assert bench.verdicts[-15:] == [A] * 15
    assert bench.read()[codes.RATE_BPM] == 100_000
    assert bench.rmssd_ms == 0


@pytest.mark.parametrize("stretch_ms", [[300, 2100, 350, 1900], [4000], [400] * 3])
@pytest.mark.parametrize("scale", [0.6, 1])
def test_no_difference_crosses_a_rejected_stretch(stretch_ms, scale):
    intervals_ms = scale * np.array([800, 810] * 15 + stretch_ms + [1000, 1010] * 15)
    bench = Bench(window_s=120).edges(times_of(intervals_ms))
    assert bench.rmssd_ms == pytest.approx(10 * scale, abs=0.1)


def test_both_intervals_at_a_stalled_edge_are_left_out():
    beats_s = times_of([800] * 20)
    beats_s[10] += 0.045
    bench = Bench().edges(beats_s, stalled={10}).finish()
    assert bench.verdicts[9:13] == [A, codes.STALLED, codes.STALLED, A]
    assert bench.rmssd_ms == 0


@pytest.mark.parametrize("bpm", [40, 70, 200])
def test_bounces_are_pulses_but_not_beats(bpm):
    beats_s, random = breathing(bpm, 30), np.random.default_rng(0)
    bursts_s = [beat_s + random.uniform(1e-5, 0.015, random.integers(5)) for beat_s in beats_s]
    edges_s = np.sort(np.concatenate([beats_s, *bursts_s]))
    bench = Bench().edges(edges_s).finish()
    assert len(bench.pulses) == len(edges_s)
    assert bench.times_s == pytest.approx(beats_s, abs=1e-6)
    assert bench.rmssd_ms == pytest.approx(rmssd_ms(beats_s), abs=0.1)


@given(st.lists(st.integers(25_000, 3_000_000), max_size=30), st.integers(0, 2**30 - 1))
def test_every_edge_is_reported_exactly_and_judged_in_order(intervals_us, start_us):
    bench = Bench(start_us).edges(times_of(np.array(intervals_us) / 1000)).finish()
    assert [interval_us for _, interval_us in bench.pulses] == [0, *intervals_us]
    assert [beat[:2] for beat in bench.beats] == bench.pulses


@pytest.mark.parametrize(("pause_s", "interval_us"), [(480, 480_000_000), (600, 0), (1075, 0)])
def test_a_pause_is_timed_up_to_eight_minutes(pause_s, interval_us):
    assert Bench().edges([1, 1 + pause_s]).pulses[-1][1] == interval_us


@pytest.mark.parametrize("bpm", [30, 35, 45, 55, 70, 220])
def test_edges_give_a_rate_within_ten_seconds_and_none_once_they_stop(bpm):
    bench = Bench().edges(breathing(bpm, 20) + 60 / bpm - 0.6).wait(30)
    assert set(range(10, 20)) <= bench.rates.keys()
    assert max(bench.rates) < 24
    assert bench.channel.quality == codes.NO_CONTACT


@pytest.mark.parametrize("hum_hz", [50, 60, 100, 120])
def test_humming_edges_are_named(hum_hz):
    bench = Bench().edges(np.arange(10 * hum_hz) / hum_hz)
    assert not bench.rates
    assert bench.channel.quality == codes.MAINS_HUM
    assert bench.edges(breathing(70, 12) + 10).channel.quality == codes.GOOD


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("mean_ms", [30, 300, 800, 1500])
def test_random_edges_give_no_rate(seed, mean_ms):
    random = np.random.default_rng(seed)
    for intervals_ms in (
        random.exponential(mean_ms, 300),
        random.uniform(0.3, 1.7, 300) * mean_ms,
    ):
        assert not Bench().edges(times_of(intervals_ms)).rates
