"""Beats and RMSSD on the corpus, beside NeuroKit2 and HeartPy, with the time that each takes."""

import argparse
import timeit
import warnings
from functools import partial
from time import process_time
from unittest import mock

import numpy as np

from pulsemeter.core import detector
from pulsemeter_tools.analysis.beats import from_times
from pulsemeter_tools.analysis.summary import summarise
from pulsemeter_tools.analysis.waveforms import nagy_beats
from tests.support import ROOT
from tests.support.scoring import figures, own, records, scored, scorer

# The limits on shape, which are the constants that were chosen by looking at the scores.
CANDIDATES = [
    {"_CLEAN_PCT": clean, "_DOUBTFUL_PCT": doubtful, "_USUAL_PCT": usual}
    for clean, doubtful, usual in ((5, 20, 14), (9, 30, 20), (14, 40, 28))
]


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
    beats = from_times(nagy_beats(values, fs_hz))
    return beats.times_s, beats.accepted, summarise(beats).metrics["rmssd_ms"] is not None


# A row takes samples and their rate. It gives beat times, the accepted intervals or None for all,
# and whether it shows an RMSSD.
ROWS = {
    "pulsemeter": own,
    "NeuroKit2, default": neurokit,
    "NeuroKit2 with the reference's rule": neurokit_with_rule,
    "HeartPy, band-passed": heartpy,
    "Nagy and Gingl's detector with our gate": nagy,
}


def print_table(groups):
    columns = list(figures(next(iter(groups.values()))))
    print("\n| | " + " | ".join(columns) + " |\n" + "|---" * (len(columns) + 1) + "|")
    for name, scores in groups.items():
        print(f"| {name} | " + " | ".join(f"{x:.1f}" for x in figures(scores).values()) + " |")


def of_set(scores, name, wanted=True):
    return {key: one for key, one in scores.items() if key.startswith(f"{name}/") == wanted}


def sets_of(scores):
    return sorted({key.partition("/")[0] for key in scores})


def print_times():
    record = records()["bidmc/03"]
    values, fs_hz = record["ppg"].astype(float), float(record["fs"])
    jobs = {f"{name}, 8 min": (row, values) for name, row in ROWS.items()}
    jobs["pulsemeter, 80 min"] = (own, np.tile(values, 10))
    print()
    for name, (row, samples) in jobs.items():
        times_s = timeit.repeat(
            partial(row, samples, fs_hz), timer=process_time, repeat=3, number=1
        )
        print(f"{name}: {min(times_s):.2f} s of CPU")


def leave_out_each_set():
    """Score each set with the candidate that does best on the others."""

    def merit(scores):
        found = figures(scores)
        return found["coverage %"] >= 92, -found["RMSSD error, median ms"] - found["90th %ile"]

    trials = []
    for constants in CANDIDATES:
        with mock.patch.multiple(detector, **constants):
            trials.append(of_set(scored(own, records()), "spc2015", False))
    unseen = {}
    for name in sets_of(trials[0]):
        best = max(trials, key=lambda scores: merit(of_set(scores, name, False)))
        print(f"without {name}: {CANDIDATES[trials.index(best)]}")
        unseen |= of_set(best, name)
    print_table({"each set unseen": unseen})


def plot(groups, path):
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(1, len(groups), figsize=(10, 3.6), sharex=True, sharey=True)
    for axis, (name, scores) in zip(axes, groups.items(), strict=True):
        pairs = [(s["rmssd_ms"], s["ref_rmssd_ms"]) for s in scores.values() if s["shown"]]
        found, true = np.array(pairs).T
        errors = found - true
        bias, limit = errors.mean(), 1.96 * errors.std(ddof=1)
        axis.scatter((found + true) / 2, errors, s=14)
        for level, style in ((bias, "-"), (bias - limit, "--"), (bias + limit, "--")):
            axis.axhline(level, color="0.4", linestyle=style, linewidth=0.8)
        axis.set_title(f"{name}\n{bias:+.1f} ± {limit:.1f} ms, {len(errors)} records", size=10)
        axis.set_xlabel("mean of the two RMSSDs, ms")
    axes[0].set_ylabel("PPG less ECG, ms")
    figure.tight_layout()
    figure.savefig(path, dpi=90)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--leave-out", action="store_true", help="check for over-fitting instead")
    if parser.parse_args().leave_out:
        leave_out_each_set()
        return
    warnings.simplefilter("ignore")
    everything = {name: scored(row, records()) for name, row in ROWS.items()}
    still = {name: of_set(scores, "spc2015", False) for name, scores in everything.items()}
    print_table(still)
    ours = everything["pulsemeter"]
    print_table({name: of_set(ours, name) for name in sets_of(ours)})
    print("\nwithheld:", *(key for key, one in ours.items() if not one["shown"]))
    print_times()
    shown = ("pulsemeter", "NeuroKit2 with the reference's rule", "HeartPy, band-passed")
    plot({name: still[name] for name in shown}, ROOT / "docs" / "images" / "bland-altman.png")


if __name__ == "__main__":
    main()
