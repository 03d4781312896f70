"""Slow, deep breaths give the largest swings that the gate sees, and start with no warning."""

import numpy as np
import pytest

from pulsemeter.core import codes
from pulsemeter_tools.analysis.beats import from_times, from_waveform
from pulsemeter_tools.analysis.desktop import gate
from pulsemeter_tools.analysis.summary import summarise
from tests.support.pulses import Bench, rmssd_ms, times_of
from tests.support.slow_breaths import FS_HZ, START_S, Heart, heart, on_the_board

ABRUPT = heart(34)  # its first breath shortens two intervals by 13 %, as two early beats would
HEARTS = [one for one in map(heart, range(45)) if one.ratio < 1.65 and one != ABRUPT]


@pytest.mark.parametrize("fall_beats", [0, 1, 2])
def test_edges_lose_no_beat_and_no_second(fall_beats):
    for one in (each for each in HEARTS if each.fall_beats == fall_beats):
        _, lost_s, states = on_the_board(one)
        assert not len(lost_s), one
        assert set(states) == {codes.GOOD}, one
        beats_s, _ = one.beats()
        assert not gate.verdicts(np.rint(1e6 * np.diff(beats_s, prepend=0)))[10:].any(), one
        found_ms = summarise(from_times(beats_s)).metrics["rmssd_ms"]
        assert found_ms == pytest.approx(rmssd_ms(beats_s), rel=0.01), one


def test_a_start_that_looks_like_early_beats_costs_one_breath_at_most():
    _, lost_s, states = on_the_board(ABRUPT)
    assert all(lost_s < START_S + 5)
    assert codes.IRREGULAR not in states


@pytest.mark.parametrize("fall_beats", [0, 1, 2])
def test_pulses_lose_no_beat_and_no_second(fall_beats):
    _, lost_s, states = on_the_board(Heart(66, 26, 6, fall_beats, seed=1), as_samples=True)
    assert not len(lost_s)
    assert set(states) == {codes.GOOD}


def test_pulses_of_any_shape_lose_few_and_give_the_hearts_own_rmssd():
    """At a high rate a large dicrotic wave runs into the next pulse, which then looks odd."""
    kept = []
    for one in HEARTS[::2]:
        beats = from_waveform(one.samples(), FS_HZ)
        kept.extend(beats.accepted[9:])
        found_ms = summarise(beats).metrics["rmssd_ms"]
        assert found_ms == pytest.approx(rmssd_ms(one.beats()[0]), rel=0.1), one
    assert np.mean(kept) > 0.99


@pytest.mark.parametrize("fault", ["premature", "missed", "false"])
def test_strays_among_them_are_still_dropped(fault):
    verdicts = []
    for one in HEARTS:
        beats_s, _ = one.beats()
        at = np.flatnonzero((beats_s > 60) & (beats_s < 160))[one.seed % 9 :: 19]
        before_s, own_s = np.diff(beats_s)[[at - 2, at - 1]]
        strays_s = beats_s[at - 1] + 0.7 * np.minimum(before_s, own_s)
        if fault == "missed":
            strays_s = beats_s[at + 1]
        spoilt_s = np.union1d(beats_s if fault == "false" else np.delete(beats_s, at), strays_s)
        beats = from_times(spoilt_s)
        verdicts.extend(beats.verdicts[np.searchsorted(spoilt_s, strays_s)])
        found_ms = summarise(beats).metrics["rmssd_ms"]
        assert found_ms == pytest.approx(rmssd_ms(beats_s), rel=0.25), one
    assert np.mean(np.not_equal(verdicts, codes.ACCEPTED)) > 0.95


@pytest.mark.parametrize(("before_ms", "kept"), [([750, 700, 670], True), ([800] * 3, False)])
def test_a_slowing_that_holds_is_a_breath_out_only_after_a_breath_in(before_ms, kept):
    bench = Bench().edges(times_of([795, 805] * 10 + before_ms + [1100] * 9))
    assert (bench.verdicts[24] == codes.ACCEPTED) == kept
