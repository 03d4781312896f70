import numpy as np
import pytest

from pulsemeter.core import codes
from pulsemeter_tools.analysis.beats import from_times
from pulsemeter_tools.analysis.summary import summarise
from tests.support import CORPUS, needs_corpus
from tests.support.pulses import Bench, beats_of, times_of

BANDS = slice(codes.LF_MS2, codes.LF_HF + 1)


def swinging(bpm, seconds, lf_ms=40, hf_ms=0, hf_hz=0.25):
    def interval_ms_at(time_s):
        turn = 2 * np.pi * time_s
        return 60_000 / bpm + lf_ms * np.sin(0.1 * turn) + hf_ms * np.sin(hf_hz * turn)

    return beats_of(interval_ms_at, seconds)


def assert_agrees(beats_s):
    bench = Bench().edges(beats_s).finish()
    lf, hf, ratio = bench.read()[BANDS]
    metrics = summarise(from_times(beats_s)).metrics
    expected = [metrics[key] for key in ("lf_ms2", "hf_ms2", "lf_hf")]
    assert [lf / 100, hf / 100, ratio / 1000] == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize(  # a breath must take more than two beats to be seen at all
    ("bpm", "hf_hz"),
    [(30, 0.17), (40, 0.25), (45, 0.36), (60, 0.36), (75, 0.17), (120, 0.36), (220, 0.25)],
)
@pytest.mark.parametrize("share", [0.005, 0.06])
def test_the_bands_are_the_desktops(bpm, hf_hz, share):
    swing_ms = share * 60_000 / bpm
    assert_agrees(swinging(bpm, 299, swing_ms, 0.8 * swing_ms, hf_hz))


def test_missed_beats_leave_them_so():
    assert_agrees(np.delete(swinging(70, 299, 40, 25), np.s_[20::40]))


@needs_corpus
@pytest.mark.parametrize(
    "name", ["pyhrv_short", "pyhrv_long", "kubios_sample01", "kubios_sample02"]
)
def test_so_are_those_of_real_people(name):
    beats_s = times_of(np.loadtxt(CORPUS / "rr" / f"{name}.txt"))
    assert_agrees(beats_s[beats_s < 299])


@pytest.mark.parametrize("bpm", [50, 70, 150])
@pytest.mark.parametrize("seconds", [30, 120, 300, 500])
def test_the_bands_take_four_minutes(bpm, seconds):
    lf, hf, ratio = Bench().edges(swinging(bpm, seconds)).read()[BANDS]
    if seconds < 240:
        assert lf == hf == ratio == ~codes.TOO_SHORT
    else:
        assert lf / 100 == pytest.approx(40**2 / 2, rel=0.03)
        assert 0 <= hf < lf / 50


def test_a_long_gap_withholds_them_until_it_has_passed():
    beats_s = swinging(70, 600)
    bench = Bench().edges(beats_s[beats_s < 320], stalled=range(163, 210))
    assert bench.read()[codes.LF_MS2] == ~codes.TOO_GAPPY
    assert bench.edges(beats_s[beats_s >= 320]).read()[codes.LF_MS2] == pytest.approx(
        8e4, rel=0.03
    )


def test_a_metronome_has_no_ratio():
    reading = Bench().edges(times_of([800] * 375)).read()
    assert reading[BANDS] == [0, 0, ~codes.UNDEFINED]


@pytest.mark.parametrize("swap_s", range(152, 159))
def test_a_segment_in_hand_does_not_pass_to_the_next_person(swap_s):
    first_s = swinging(70, swap_s, lf_ms=60)
    bench = Bench().edges(first_s).edges(first_s[-1] + 2.6 + swinging(70, 265, lf_ms=10))
    assert bench.read()[codes.LF_MS2] / 100 == pytest.approx(10**2 / 2, rel=0.05)
