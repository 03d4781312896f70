"""The other toolboxes, in the shapes that the scorers take."""

import numpy as np

from pulsemeter_tools.analysis.beats import of_track
from pulsemeter_tools.analysis.desktop.hrv import time_domain
from pulsemeter_tools.analysis.summary import summarise
from pulsemeter_tools.analysis.waveforms import nagy_beats
from pulsemeter_tools.model.track import Track
from tests.support.scoring import scorer


def neurokit(values, fs_hz):
    import neurokit2

    clean = neurokit2.ppg_clean(values, sampling_rate=fs_hz)
    return neurokit2.ppg_findpeaks(clean, sampling_rate=fs_hz)["PPG_Peaks"] / fs_hz, None, True


def neurokit_with_rule(values, fs_hz):
    times_s = neurokit(values, fs_hz)[0]
    return times_s, scorer().normal_intervals(times_s), True


def heartpy(values, fs_hz):
    import heartpy

    clean = heartpy.filter_signal(values, [0.7, 3.5], fs_hz, order=3, filtertype="bandpass")
    try:
        found, _ = heartpy.process(clean, fs_hz)
    except heartpy.exceptions.BadSignalWarning:
        return np.empty(0), None, False
    kept = np.array(found["binary_peaklist"], dtype=bool)
    return np.array(found["peaklist"]) / fs_hz, kept[1:] & kept[:-1], True


def nagy(values, fs_hz):
    beats = of_track(Track("A", "", values, fs_hz, beats_s=nagy_beats(values, fs_hz)))
    return beats.times_s, beats.accepted, summarise(beats).metrics["rmssd_ms"] is not None


def neurokit_corrected(values, fs_hz):
    return _corrected_s(neurokit(values, fs_hz)[0]), None, True


def _corrected_s(times_s):
    """By Lipponen and Tarvainen's method, which is Kubios's."""
    import neurokit2

    peaks = np.rint(1000 * times_s).astype(int)
    return np.unique(neurokit2.signal_fixpeaks(peaks, 1000, method="kubios")[1]) / 1000


def neurokit_gate(intervals_ms):
    return no_gate(1000 * np.diff(_corrected_s(np.cumsum([0, *intervals_ms]) / 1000)))


def heartpy_gate(intervals_ms):
    import heartpy

    return heartpy.process_rr(intervals_ms, threshold_rr=True, clean_rr=True)[1]["rmssd"]


def no_gate(intervals_ms):
    return np.sqrt(np.mean(np.diff(intervals_ms) ** 2))


def as_if_live(detect):
    """Each second's rate and RMSSD, from beats that were found with the whole record in view."""

    def shown(record):
        fs_hz, found = float(record["fs"]), {}
        times_s, kept, _ = detect(record["ppg"].astype(float), fs_hz)
        intervals_ms = 1000 * np.diff(times_s)
        kept = np.ones(len(intervals_ms), bool) if kept is None else kept
        for now_s in range(int(len(record["ppg"]) / fs_hz)):
            window = kept & (times_s[:-1] >= now_s - 60) & (times_s[1:] <= now_s)
            last_ms = intervals_ms[window & (times_s[1:] > now_s - 10)][-6:]
            if len(last_ms) > 1:
                rmssd_ms = time_domain(intervals_ms, window).get("rmssd_ms", np.nan)
                found[now_s] = 60_000 / np.median(last_ms), rmssd_ms
        return found

    return shown
