import json

import numpy as np
import pytest

from pulsemeter.core import codes
from pulsemeter_tools import AnalysisOptions, PulsemeterError, Track, analyze, read
from pulsemeter_tools.analysis import series
from pulsemeter_tools.analysis.desktop import spectrum
from pulsemeter_tools.analysis.intervals import Intervals
from tests.support import CORPUS, needs_corpus, records
from tests.support.records import analysis_of, swinging_beats

METHODS = [{}, {"spectrum": "lomb"}, {"resample": "beats"}]
# Ours over Kubios's. Neither record is steady, so it matters which minutes the windows weigh most.
OFF_KUBIOS = [
    ("kubios_sample01", "lf_ms2", 0.91),
    ("kubios_sample01", "hf_ms2", 1.27),
    ("kubios_sample01", "lf_hf", 0.72),
    ("kubios_sample02", "lf_ms2", 1.00),
    ("kubios_sample02", "hf_ms2", 0.92),
    ("kubios_sample02", "lf_hf", 1.09),
]


def published(name, **options):
    values = json.loads((CORPUS / "rr" / "published.json").read_text())[name]["values"]
    (track,) = read(CORPUS / "rr" / f"{name}.txt")
    return values, analyze(track, AnalysisOptions(keep_all=True, **options))


@needs_corpus
@pytest.mark.parametrize("name", ["pyhrv_short", "pyhrv_long"])
def test_against_pyhrv(name):
    values, found = published(name)
    keys = {"nni_mean": "mean_nn_ms", "sdnn": "sdnn_ms", "rmssd": "rmssd_ms", "nn50": "nn50"}
    keys |= {"pnn50": "pnn50_pct", "sd1": "sd1_ms", "sd2": "sd2_ms"}
    for theirs, ours in (keys | {"tri_index": "triangular_index"}).items():
        if theirs in values:
            assert found.metrics[ours] == pytest.approx(values[theirs], abs=0.05), ours


@needs_corpus
@pytest.mark.parametrize(
    ("name", "share"), [("kubios_sample01", 0.005), ("kubios_sample02", 0.06)]
)
def test_detrending_against_kubios(name, share):
    """Kubios also corrected beats, which we never do; that shows in the second record."""
    values, found = published(name, detrend=256)
    for key in ("sdnn", "rmssd", "sd1", "sd2"):
        assert found.metrics[f"{key}_ms"] == pytest.approx(values[key], rel=share), key
    assert found.metrics["pnn50_pct"] == pytest.approx(values["pnn50"], abs=0.05)


@needs_corpus
@pytest.mark.parametrize(("name", "key", "ratio"), OFF_KUBIOS)
def test_the_bands_of_analyze_differ_from_kubioss_by_what_the_docs_say(name, key, ratio):
    values, found = published(name, detrend=256)
    kubios = values[f"fft_{key.removesuffix('_ms2')}"]
    assert found.metrics[key] / kubios == pytest.approx(ratio, abs=0.005)


@needs_corpus
@pytest.mark.parametrize("name", ["kubios_sample01", "kubios_sample02"])
def test_with_kubioss_segments_they_agree(name):
    values, found = published(name, detrend=256)
    even = Intervals(found.beats, found.options).even
    density = spectrum.welch(even, spectrum.segments(even.covered, 256 * 4, overlap=0.5)[0])
    low, high = map(density.power_ms2, spectrum.BANDS_HZ.values())
    expected = [values[key] for key in ("fft_lf", "fft_hf", "fft_lf_hf")]
    assert [low, high, low / high] == pytest.approx(expected, rel=0.07)


@needs_corpus
@pytest.mark.filterwarnings("ignore")
def test_against_neurokit():
    neurokit = pytest.importorskip("neurokit2")
    _, found = published("pyhrv_long")
    peaks = np.rint(1000 * found.beats.times_s).astype(int)
    theirs = neurokit.hrv_time(peaks, 1000).iloc[0]
    for key in ("MeanNN", "SDNN", "RMSSD", "SDSD"):
        ours = found.metrics[key.lower().replace("meannn", "mean_nn") + "_ms"]
        assert ours == pytest.approx(theirs[f"HRV_{key}"], abs=0.01)
    assert found.metrics["sdann_ms"] == pytest.approx(theirs["HRV_SDANN5"], rel=0.02)
    theirs = neurokit.hrv_frequency(peaks, 1000, normalize=False, interpolation_rate=4).iloc[0]
    for key in ("VLF", "LF", "HF"):
        assert found.metrics[f"{key.lower()}_ms2"] == pytest.approx(theirs[f"HRV_{key}"], rel=0.1)
    # Its bins start at zero and ours at the shortest interval: 750 ms is an edge of both.
    peaks = np.cumsum([0, 750, *records.intervals_ms(500)]).astype(int)
    ours = analysis_of(peaks / 1000).metrics["triangular_index"]
    assert ours == pytest.approx(neurokit.hrv_time(peaks, 1000).iloc[0]["HRV_HTI"])


@pytest.mark.parametrize("method", METHODS)
def test_a_sine_puts_half_its_square_in_its_band(method):
    found = analysis_of(swinging_beats(1300, (0.01, 30), (0.1, 40), (0.25, 20)), **method)
    powers = [found.metrics[key] for key in ("vlf_ms2", "lf_ms2", "hf_ms2")]
    assert powers == pytest.approx([450, 800, 200], rel=0.04)
    assert found.withheld["ulf_ms2"].startswith("too short")


def test_holding_each_interval_damps_a_sine_as_theory_says():
    found = analysis_of(swinging_beats(600, (0.25, 20)), resample="hold")
    assert found.metrics["hf_ms2"] == pytest.approx(200 * np.sinc(0.25 * 0.8) ** 2, rel=0.03)


@pytest.mark.parametrize("method", METHODS)
def test_a_gap_adds_no_power(method):
    beats_s = np.delete(swinging_beats(600, (0.1, 40)), np.r_[200:204, 500:560])
    found = analysis_of(beats_s, np.diff(beats_s, prepend=0) > 2, **method)
    assert found.metrics["lf_ms2"] == pytest.approx(800, rel=0.06)
    assert found.metrics["hf_ms2"] < 15


def test_ulf_of_a_day():
    found = analysis_of(swinging_beats(86_400, (1 / 7200, 100), mean_ms=1500))
    assert found.metrics["ulf_ms2"] == pytest.approx(5000, rel=0.01)


def test_sdann_windows_and_the_triangular_index_of_three_plateaus():
    beats_s = np.cumsum([0] + [600] * 500 + [750] * 400 + [1000] * 300) / 1000
    found = analysis_of(beats_s, window_s=300)
    assert found.metrics["sdann_ms"] == pytest.approx(np.std([600, 750, 1000], ddof=1))
    assert found.metrics["triangular_index"] == 1200 / 500
    means_ms = [window["mean_nn_ms"] for window in found.as_json()["windows"]]
    assert means_ms == pytest.approx([600, 750, 1000])


@pytest.mark.parametrize("method", METHODS)
def test_detrending_removes_a_slow_swing_and_keeps_a_quick_one(method):
    found = analysis_of(swinging_beats(900, (0.004, 100), (0.25, 20)), detrend=500, **method)
    assert found.metrics["sdnn_ms"] == pytest.approx(20 / 2**0.5, rel=0.03)
    assert found.metrics["hf_ms2"] == pytest.approx(200, rel=0.05)
    assert found.withheld["vlf_ms2"] == "removed by detrending"


def test_the_trend_solves_its_equation():
    values, second = records.intervals_ms(), np.diff(np.eye(60), 2, axis=0)
    expected = np.linalg.solve(np.eye(60) + 100 * second.T @ second, values)
    assert series.smoothness_priors_trend(values, 10) == pytest.approx(expected)


def test_the_moving_average_of_a_step():
    average = series.exponential_average(np.array([800.0] + [900] * 9))
    assert average == pytest.approx(900 - 100 * 0.9 ** np.arange(10))


def test_the_autocorrelation_of_a_sine_is_a_cosine():
    curves = analysis_of(swinging_beats(3000, (0.1, 40))).series()
    expected = np.cos(2 * np.pi * 0.1 * curves["lags_s"])
    assert curves["autocorrelation"] == pytest.approx(expected, abs=0.03)


def test_the_two_resamplings_of_the_paper():
    beats = analysis_of([0, 0.5, 1.5, 2.25]).beats
    assert series.resample(beats, "hold").values.tolist() == [500] * 2 + [1000] * 4 + [750] * 2
    by_beat = series.resample(beats, "beats")
    assert (by_beat.values.tolist(), by_beat.rate_hz) == ([500, 1000, 750], 1 / 0.75)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", [*METHODS, {"resample": "hold", "detrend": 500}])
@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 40, 400])
def test_each_metric_is_a_number_or_has_a_reason(method, count):
    found = analysis_of(0.8 * np.arange(count), window_s=60, fft_rate=True, **method)
    json.dumps(found.as_json(with_series=True), allow_nan=False)
    assert {key for key, value in found.metrics.items() if value is None} == set(found.withheld)
    assert found.metrics["lf_hf"] is None


def test_the_verdicts_of_a_board_stand_unless_the_gate_is_off():
    verdicts = np.array([codes.FIRST, codes.ACCEPTED, codes.STALLED, codes.FIRST], np.uint8)
    track = Track("A", beats_s=np.arange(4.0), verdicts=verdicts)
    assert analyze(track).rejected == {"first": 1, "stalled": 1}
    assert analyze(track, AnalysisOptions(keep_all=True)).rejected == {"first": 1}


@pytest.mark.parametrize("option", [{"window_s": 0}, {"detrend": np.nan}, {"spectrum": "ar"}])
def test_options_that_make_no_sense(option):
    with pytest.raises(PulsemeterError, match=r"^--"):
        AnalysisOptions(**option)
