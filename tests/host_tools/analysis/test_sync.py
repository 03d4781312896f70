import numpy as np
import pytest

from pulsemeter_tools import sync
from tests.support import records
from tests.support.records import analysis_of


def heart(seed, count=600):
    return records.intervals_ms(count, seed).cumsum() / 1000


def test_a_later_copy_is_coherent_and_lags():
    found = sync(analysis_of(heart(0)), analysis_of(heart(0) + 2))
    assert found.metrics["lag_s"] == pytest.approx(2, abs=0.05)
    assert found.metrics["peak_correlation"] > 0.98
    assert min(found.metrics["coherence_lf"], found.metrics["coherence_hf"]) > 0.95
    hz, phase = found.series["frequencies_hz"][7], found.series["phase_deg"][7]
    assert phase == pytest.approx(-360 * hz * 2, abs=5)


def test_an_offset_puts_two_files_on_one_clock():
    found = sync(analysis_of(heart(0)), analysis_of(heart(0)[50:] - 40), offset_s=40)
    assert found.metrics["correlation"] > 0.999


def test_a_shared_rhythm_shows_at_different_rates_and_in_its_band_alone():
    a, b = (records.swinging_beats(600, (0.1, 40), mean_ms=mean) for mean in (800, 950))
    jitter_s = 0.004 * np.random.default_rng(0).standard_normal((2, len(a)))
    found = sync(analysis_of(a + jitter_s[0]), analysis_of(b + jitter_s[1, : len(b)]))
    assert found.metrics["coherence_lf"] > 0.9
    assert found.metrics["coherence_hf"] < found.metrics["coherence_chance"]
    swings_bpm = [60_000 * 40 / mean**2 for mean in (800, 950)]
    power = found.series["cross_spectrum_bpm2_per_hz"].sum() / 64
    assert power == pytest.approx(np.prod(swings_bpm) / 2, rel=0.05)


def test_unrelated_hearts_stay_under_chance():
    found = sync(analysis_of(heart(0)), analysis_of(heart(1))).metrics
    assert found["peak_correlation"] < 0.2
    assert found["lag_s"] is None
    assert max(found["coherence_lf"], found["coherence_hf"]) < found["coherence_chance"]


@pytest.mark.parametrize(
    ("other_s", "key", "reason"),
    [
        (heart(1, 100), "coherence_lf", "too short"),
        (heart(1) + 9000, "correlation", "too short"),
        (0.8 * np.arange(600), "correlation", "undefined"),
        (heart(1, 1), "correlation", "B: too short"),
    ],
)
def test_what_cannot_be_told_is_withheld(other_s, key, reason):
    found = sync(analysis_of(heart(0)), analysis_of(other_s))
    assert found.metrics[key] is None
    assert found.withheld[key].startswith(reason)
