"""Scores a detector on the corpus, with the corpus's own scorer."""

import functools
import runpy
from types import SimpleNamespace

import numpy as np

from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.summary import summarise
from tests.support import CORPUS


@functools.cache
def scorer():
    return SimpleNamespace(**runpy.run_path(str(CORPUS / "score.py")))


@functools.cache
def records():
    """Those with reference beats, by set and name."""
    paths = sorted(CORPUS.glob("ppg/*/*.npz"))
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
    return {
        "beat F1 %": 100 * column("f1").mean(),
        "interval error ms": np.nanmedian(column("interval_mae_ms")),
        "RMSSD error, median ms": np.median(errors_ms),
        "90th %ile": np.percentile(errors_ms, 90),
        "worst": np.max(errors_ms),
        "shown %": 100 * column("shown").mean(),
        "coverage %": 100 * column("coverage").mean(),
    }
