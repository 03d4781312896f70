"""The promise on real recordings: right, or withheld."""

import functools

import numpy as np
import pytest

from pulsemeter_tools.analysis.beats import from_times, from_waveform
from pulsemeter_tools.analysis.summary import summarise
from pulsemeter_tools.model.events import Losses, Reading
from pulsemeter_tools.simulator import stimulus
from tests.benchmarks import peers
from tests.support import CORPUS, needs_corpus, scoring
from tests.support.bench import booted, events, listen
from tests.support.frontend_model import FrontEnd
from tests.support.pulses import times_of

pytestmark = needs_corpus


@functools.cache
def own_scores():
    return scoring.scored(scoring.own, scoring.records())


def test_whole_records():
    scores = dict(own_scores())
    running = [scores.pop(name) for name in list(scores) if name.startswith("spc2015")]
    assert not any(score["shown"] for score in running)
    found = scoring.figures(scores)
    assert found["beat F1 %"] >= 98.2
    assert found["interval error ms"] <= 5.8
    assert found["RMSSD error, median ms"] <= 3.5
    assert found["90th %ile"] <= 8
    assert found["worst"] <= 20
    assert found["shown %"] >= 80


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("library", "detect"), [("neurokit2", peers.neurokit_corrected), ("heartpy", peers.heartpy)]
)
def test_on_the_records_that_it_shows_it_is_nearer_the_ecg_than_a_toolbox(library, detect):
    pytest.importorskip(library)
    shown = {name: score for name, score in own_scores().items() if score["shown"]}
    ours = scoring.figures(shown)
    theirs = scoring.figures(scoring.scored(detect, {n: scoring.records()[n] for n in shown}))
    for key in ("interval error ms", "RMSSD error, median ms", "90th %ile", "worst"):
        assert ours[key] < theirs[key], key


def test_band_powers():
    shares = scoring.band_shares()
    for key, least_shown, most_wrong in ("lf_ms2", 45, 5), ("hf_ms2", 25, 0):
        assert shares[key][0] >= least_shown, key
        assert shares[key][1] <= most_wrong, key


def test_labelled_series():
    found = scoring.labelled(scoring.own_gate)
    targets = {"healthy": (97, 2), "healthy_high": (90, 3), "slips": (90, 5), "ectopic": (70, 12)}
    for kind, (least_right, most_wrong) in (targets | {"fibrillation": (0, 3)}).items():
        assert found[kind][0] >= least_right, kind
        assert found[kind][1] <= most_wrong, kind


@pytest.mark.parametrize("name", ["pyhrv_short", "pyhrv_long", "kubios_sample01"])
def test_the_gate_leaves_published_series_whole(name):
    beats_s = times_of(np.loadtxt(CORPUS / "rr" / f"{name}.txt"))
    gated, whole = summarise(from_times(beats_s)), summarise(from_times(beats_s, keep_all=True))
    assert gated.metrics["rmssd_ms"] == pytest.approx(whole.metrics["rmssd_ms"], rel=0.08)


PATHS = {
    "analog": scoring.shown_by_core,
    "both outputs": scoring.shown_behind(FrontEnd(), "both outputs"),
    "edges alone": scoring.shown_behind(FrontEnd(), "edges alone"),
}


@pytest.mark.parametrize(
    ("path", "group", "least_shown", "most_wrong", "least_rates", "most_wrong_rates"),
    [
        ("analog", "still", 82, 1, 89, 0.3),
        ("analog", "restless", 66, 4, 81, 0.3),
        ("analog", "in bed", 92, 2.5, 94, 0.3),
        ("analog", "moving", 0, 0.5, 0, 0.5),
        ("analog", "fibrillating", 0, 0.5, 37, 0.5),
        ("both outputs", "still", 82, 2, 89, 0.3),
        ("both outputs", "restless", 67, 4.5, 81, 0.3),
        ("both outputs", "in bed", 92, 3, 94, 0.3),
        ("both outputs", "moving", 0, 1, 0, 1),
        ("both outputs", "fibrillating", 0, 0.5, 37, 0.5),
        ("edges alone", "still", 38, 1.5, 66, 0.5),
        ("edges alone", "restless", 0, 1, 29, 1),
        ("edges alone", "in bed", 59, 6, 92, 1),
        ("edges alone", "moving", 0, 0.5, 0, 2.5),
        ("edges alone", "fibrillating", 0, 0.5, 18, 1),
    ],
)
def test_live_seconds(path, group, least_shown, most_wrong, least_rates, most_wrong_rates):
    rows = scoring.live_rows(PATHS[path], scoring.scorer("live").GROUPS[group])
    shown, wrong, rates, wrong_rates = scoring.live_shares(rows)[group]
    assert shown >= least_shown
    assert wrong <= most_wrong
    assert rates >= least_rates
    assert wrong_rates <= most_wrong_rates


def test_the_real_interpreter_measures_a_still_finger_and_withholds_fibrillation():
    pytest.importorskip("micropython_unix")
    still, hard = (
        scoring.records()["lab_rest/neurokit_5min"],
        scoring.records("hard")["perform_af/001"],
    )
    stimuli = [
        stimulus.from_waveform(record["ppg"][: int(62 * record["fs"])], float(record["fs"]))
        for record in (still, hard)
    ]
    with booted(*stimuli, sensor="analog", runtime="micropython") as meter:
        data = listen(meter, b"X", 60)
    a, b = (events(data, Reading, letter) for letter in "AB")
    ecg_s = still["ref_beats_s"][still["ref_beats_s"] < 57.5]
    ecg_ms = 1000 * np.sqrt(np.mean(np.diff(ecg_s, 2) ** 2))
    assert a[-1].metrics["rmssd_ms"] == pytest.approx(ecg_ms, abs=4)
    assert {reading.metrics["rmssd_ms"] for reading in b} == {None}
    assert b[-1].quality == "irregular"
    assert not any(events(data, Losses)[-1].counts.values())


def test_in_hard_records_no_beat_is_told_twice():
    for name, record in scoring.records("hard").items():
        if name.startswith(("bami", "galaxy")):
            times_s = from_waveform(record["ppg"], float(record["fs"])).times_s
            assert (np.diff(times_s) > 0.1).all(), name
