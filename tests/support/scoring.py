"""Scores a meter on the corpus, with the corpus's own three scorers."""

import functools
import importlib
import json
import sys
from unittest import mock

import numpy as np

from pulsemeter_tools.analysis.beats import from_times, from_waveform
from pulsemeter_tools.analysis.pipeline import Pipeline
from pulsemeter_tools.analysis.playback import play
from pulsemeter_tools.analysis.summary import summarise
from pulsemeter_tools.model.events import Reading
from pulsemeter_tools.model.track import Track
from pulsemeter_tools.simulator import stimulus
from tests.support import CORPUS
from tests.support.front_end_bench import FrontEndBench


@functools.cache
def scorer(name="score"):
    with mock.patch("sys.path", [str(CORPUS), *sys.path]):
        return importlib.import_module(name)


@functools.cache
def records(folder="ppg"):
    """Those with reference beats, by set and name."""
    paths = sorted(CORPUS.glob(f"{folder}/*/*.npz"))
    loaded = {f"{path.parent.name}/{path.stem}": dict(np.load(path)) for path in paths}
    return {name: record for name, record in loaded.items() if len(record["ref_beats_s"])}


def own(values, fs_hz):
    beats = from_waveform(values, fs_hz)
    return beats.times_s, beats.accepted, summarise(beats).metrics["rmssd_ms"] is not None


def scored(detect, chosen):
    scores = {}
    for name, record in chosen.items():
        times_s, accepted, shown = detect(record["ppg"].astype(float), float(record["fs"]))
        score = scorer().score(record, times_s, accepted)
        scores[name] = score | {"shown": shown and np.isfinite(score["rmssd_ms"])}
    return scores


def figures(scores):
    def column(key):
        return np.array([score[key] for score in scores.values()])

    errors_ms = column("err_rmssd_ms")[column("shown")] if column("shown").any() else [np.nan]
    wrong = column("err_rmssd_ms") > np.maximum(10, column("ref_rmssd_ms") / 4)
    return {
        "beat F1 %": 100 * column("f1").mean(),
        "interval error ms": np.nanmedian(column("interval_mae_ms")),
        "RMSSD error, median ms": np.median(errors_ms),
        "90th %ile": np.percentile(errors_ms, 90),
        "worst": np.max(errors_ms),
        "shown %": 100 * column("shown").mean(),
        "wrong %": 100 * np.mean(wrong & column("shown")),
        "coverage %": 100 * column("coverage").mean(),
    }


def finely_timed():
    """The records but those with no normal beats, or too coarse a reference."""
    everything = records() | records("hard")
    return [one for name, one in everything.items() if not name.startswith(("perform_af", "bami"))]


def normal_intervals(record, ecg_s):
    clear = scorer().clear(ecg_s[:-1], ecg_s[1:], record["exclude_s"].reshape(-1, 2))
    return scorer().normal_intervals(ecg_s) & clear


def band_shares():
    """LF and HF shown, and off by over a factor of two, in per cent of the ECGs that have them."""
    keys, pairs = ("lf_ms2", "hf_ms2"), []
    for record in finely_timed():
        ecg_s = record["ref_beats_s"]
        ecg = from_times(ecg_s, [True, *~normal_intervals(record, ecg_s)], keep_all=True)
        if (true := summarise(ecg, keep_all=True).metrics)["hf_ms2"]:
            found = summarise(from_waveform(record["ppg"], float(record["fs"]))).metrics
            pairs.append([(found[key], true[key]) for key in keys])
    found_ms2, true_ms2 = np.array(pairs, float).T
    return {
        key: (100 * np.isfinite(doublings).mean(), 100 * np.mean(np.abs(doublings) > 1))
        for key, doublings in zip(keys, np.log2(found_ms2 / true_ms2), strict=True)
    }


def own_gate(intervals_ms):
    return summarise(from_times(np.cumsum([0, *intervals_ms]) / 1000)).metrics["rmssd_ms"]


@functools.cache
def labelled_series():
    return list(map(json.loads, (CORPUS / "rr" / "labelled.jsonl").read_text().splitlines()))


def labelled(rmssd_ms_of, series=None):
    """Right, wrong and withheld in per cent, by kind of series."""
    series = series or labelled_series()
    values_ms = np.array([rmssd_ms_of(np.array(row["rr_ms"])) for row in series], float)
    return scorer("labelled").table(series, values_ms)


def live_rows(shown_by, sets=None):
    """Each record's seconds as `live.py` judges them. `shown_by` stands in for its `shown`."""
    live = scorer("live")
    wanted = sets or [name for names in live.GROUPS.values() for name in names]
    paths = [path for name in wanted for path in sorted(CORPUS.glob(f"*/{name}/*.npz"))]
    with mock.patch.object(live, "shown", shown_by):
        return {f"{path.parent.name}/{path.stem}": live.judge(path) for path in paths}


def live_shares(rows):
    """RMSSD shown and wrong, then rate shown and wrong, in per cent of the seconds, by group."""
    shares = {}
    for group, sets in scorer("live").GROUPS.items():
        if chosen := [each for name, each in rows.items() if name.partition("/")[0] in sets]:
            shares[group] = 100 * np.nanmean(np.vstack(chosen), axis=0)
    return shares


def at_500_hz(values, fs_hz):
    """The signal that the virtual board's models get, from about 0 to 1."""
    signal = stimulus.from_waveform(values, fs_hz)
    places = np.arange(500 * signal.duration_s) * signal.fs_hz / 500
    return np.interp(places, np.arange(len(signal.values)), signal.values)


def board_counts(values, fs_hz):
    """A waveform as a board would sample it: 500 Hz, 12 bits, some noise."""
    counts = 745 + 1985 * at_500_hz(values, fs_hz)
    return np.rint(counts + np.random.default_rng(0).normal(0, 2, len(counts))).clip(0, 4095)


def readings(values, fs_hz):
    """Each second's, from the core as a board would feed it."""
    pipeline = Pipeline()
    for _ in play(Track("A", waveform=board_counts(values, fs_hz), fs_hz=500), pipeline, 1):
        yield from (event for event in pipeline.take() if isinstance(event, Reading))


def shown_by_core(record):
    """Much as the virtual board's mode H, in a fifth of the time."""
    found = ((each.time_s, each.metrics) for each in readings(record["ppg"], float(record["fs"])))
    return {
        round(time_s): np.array([metrics["rate_bpm"], metrics["rmssd_ms"]], float)
        for time_s, metrics in found
    }


def shown_behind(front_end, wiring):
    """Like `shown_by_core`, with the recording going through a front end, wired in that way."""

    def shown(record):
        pulse = at_500_hz(record["ppg"], float(record["fs"]))
        bench = FrontEndBench(wiring).play(*front_end.outputs(pulse))
        rates, rmssds_ms = bench.rates, bench.rmssds_ms
        return {time_s: (rate, rmssds_ms.get(time_s, np.nan)) for time_s, rate in rates.items()}

    return shown


def shown_in(text):
    """What `live.py` reads from the lines of mode H."""
    lines = scorer("live").LINE.findall(text)
    return {60 * int(m) + int(s): (float(bpm), float(ms or "nan")) for m, s, bpm, ms in lines}
