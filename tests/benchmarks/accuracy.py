"""What is shown and what is wrong on the corpus, beside NeuroKit2 and HeartPy."""

import argparse
import timeit
import warnings
from contextlib import ExitStack
from functools import partial
from tempfile import TemporaryDirectory
from time import process_time
from unittest import mock

import numpy as np
from scipy.stats import spearmanr

from pulsemeter.core import gate, noise, rhythm
from pulsemeter_tools.analysis.beats import from_waveform
from pulsemeter_tools.analysis.desktop.hrv import time_domain
from pulsemeter_tools.analysis.summary import summarise
from tests.benchmarks import peers
from tests.support import ROOT, pulsemeter, scoring
from tests.support.scoring import figures, own, records, scored, scorer

# A row takes samples and their rate. It gives beat times, the accepted intervals or None for all,
# and whether it shows an RMSSD.
ROWS = {
    "pulsemeter": own,
    "NeuroKit2, default": peers.neurokit,
    "NeuroKit2, with its correction": peers.neurokit_corrected,
    "NeuroKit2, with the scorer's rule": peers.neurokit_with_rule,
    "HeartPy, band-passed": peers.heartpy,
    "Nagy and Gingl's detector, our tests": peers.nagy,
}
GATES = {
    "pulsemeter": scoring.own_gate,
    "NeuroKit2, with its correction": peers.neurokit_gate,
    "HeartPy, with its cleaning": peers.heartpy_gate,
    "no gate": peers.no_gate,
}
# The constants that trade "shown" against "wrong": as shipped, and a step to either side.
CANDIDATES = [
    {},
    *({(noise, "_MOST_EXCESS_US"): limit} for limit in (7000, 11000)),
    *({(noise, "GAIN_PCT"): gain} for gain in (150, 220)),
    *({(gate, "_HUGE_JITTER"): jitter} for jitter in (40, 63)),
    *({(gate, "_SMALL_PCT"): share} for share in (5, 10)),
    *({(rhythm, "_LIMIT"): limit} for limit in (950, 1250)),
]
LIVE_FLAGS = {
    "pulsemeter, analog": "--sensor=analog",
    "pulsemeter, comparator with both outputs": "--sensor=comparator",
    "pulsemeter, edges alone": "--board=pico_eight",
}
EXCESS_BINS_MS = (0, 2, 4, 6, 9, 12, np.inf)


def print_table(columns, rows):
    print("\n| | " + " | ".join(columns) + " |\n" + "|---" * (len(columns) + 1) + "|")
    for name, cells in rows.items():
        print(f"| {name} | " + " | ".join(cells) + " |", flush=True)


def print_scores(groups):
    found = {name: figures(scores) for name, scores in groups.items()}
    rows = {name: [f"{x:.1f}" for x in row.values()] for name, row in found.items()}
    print_table(list(next(iter(found.values()))), rows)


def print_pairs(tables, first, form):
    """Two neighbouring shares a cell, by group."""
    cells = {
        name: [form.format(*shares[first : first + 2]) for shares in table.values()]
        for name, table in tables.items()
    }
    print_table(list(next(iter(tables.values()))), cells)


def of_set(scores, name, wanted=True):
    return {key: one for key, one in scores.items() if key.startswith(f"{name}/") == wanted}


def sets_of(scores):
    return sorted({key.partition("/")[0] for key in scores})


def speed():
    """CPU seconds for beats and metrics."""
    record = records()["bidmc/03"]
    values, fs_hz = record["ppg"].astype(float), float(record["fs"])
    jobs = {f"{name}, 8 min": (row, values) for name, row in ROWS.items()}
    jobs["pulsemeter, 80 min"] = (own, np.tile(values, 10))
    for name, (row, samples) in jobs.items():
        job = partial(row, samples, fs_hz)
        print(f"{name}: {min(timeit.repeat(job, timer=process_time, repeat=3, number=1)):.2f} s")


def on_the_board(record, *flags):
    with TemporaryDirectory() as folder:
        np.savez(f"{folder}/in.npz", ppg=record["ppg"], fs=record["fs"])
        result = pulsemeter("sim", "--signal", f"{folder}/in.npz", "--mode", "H", *flags)
    return scoring.shown_in(result.stdout)


def live():
    """Seconds with an RMSSD shown / wrong, then with a rate shown / wrong, in per cent."""
    meters = {
        name: lambda record, flag=flag: on_the_board(record, flag)
        for name, flag in LIVE_FLAGS.items()
    }
    for name in ("NeuroKit2, with its correction", "HeartPy, band-passed"):
        meters[name] = peers.as_if_live(ROWS[name])
    tables = {name: scoring.live_shares(scoring.live_rows(one)) for name, one in meters.items()}
    print_pairs(tables, 0, "{:.0f} / {:.1f}")
    print_pairs(tables, 2, "{:.0f} / {:.1f}")


def labelled():
    """Series with an RMSSD shown / right / wrong, in per cent."""
    tables = {name: scoring.labelled(row) for name, row in GATES.items()}
    cells = {
        name: [
            f"{100 - none:.0f} / {right:.0f} / {wrong:.0f}" for right, wrong, none in t.values()
        ]
        for name, t in tables.items()
    }
    print_table(list(tables["pulsemeter"]), cells)


def bands():
    """Records with a band's power shown / wrong, in per cent."""
    print_pairs({"pulsemeter": scoring.band_shares()}, 0, "{:.0f} / {:.0f}")


def _minutes():
    """The excess of each minute that has one, its true error, and whether RMSSD was shown."""
    for record in scoring.finely_timed():
        beats = from_waveform(record["ppg"], float(record["fs"]))
        ecg_s = record["ref_beats_s"] + scorer().best_lag(record["ref_beats_s"], beats.times_s)
        normal = scoring.normal_intervals(record, ecg_s)
        for end_s in range(60, int(ecg_s[-1]) + 2, 60):
            minute, inside = beats.between(end_s - 60, end_s), abs(ecg_s[1:] - end_s + 30) < 30
            metrics = summarise(minute).metrics
            if metrics["rmssd_excess_ms"] is not None and normal[inside].mean() >= 0.7:
                found_ms = time_domain(minute.intervals_ms, minute.accepted)["rmssd_ms"]
                true_ms = scorer().hrv(ecg_s, normal & inside)["rmssd_ms"]
                yield (
                    metrics["rmssd_excess_ms"],
                    found_ms - true_ms,
                    metrics["rmssd_ms"] is not None,
                )


def excess():
    """How well the excess foretells RMSSD's true error, minute by minute."""
    excess_ms, error_ms, shown = np.array([*_minutes()]).T
    bins, rows = np.digitize(excess_ms, EXCESS_BINS_MS) - 1, {}
    for index in np.unique(bins):
        low, median, high = np.percentile(error_ms[bins == index], [10, 50, 90])
        rows["{} to {} ms".format(*EXCESS_BINS_MS[index : index + 2])] = [
            f"{np.sum(bins == index)}",
            f"{median:.1f} ms",
            f"{low:.1f} to {high:.1f} ms",
            f"{100 * shown[bins == index].mean():.0f} %",
        ]
    print_table(["minutes", "true error, median", "10th to 90th %ile", "RMSSD shown"], rows)
    print(f"\nrank correlation {spearmanr(excess_ms, error_ms)[0]:.2f}; median miss in ms:")
    for name, guess_ms in ("excess", excess_ms), ("a constant", np.median(error_ms)), ("none", 0):
        print(f"  {name}: {np.median(np.abs(error_ms - guess_ms)):.1f}")


def unseen():
    """As `live`, with each set scored by the candidate that does best on the other sets."""

    def merit(rows):
        shown, wrong, _, wrong_rates = np.mean([*scoring.live_shares(rows).values()], axis=0)
        return shown - 5 * (wrong + wrong_rates)

    trials, chosen = [], {}
    for constants in CANDIDATES:
        with ExitStack() as stack:
            for (module, name), value in constants.items():
                stack.enter_context(mock.patch.object(module, name, value))
            trials.append(scoring.live_rows(scoring.shown_by_core))
    for name in sets_of(trials[0]):
        best = np.argmax([merit(of_set(rows, name, False)) for rows in trials])
        print(f"without {name}:", {key: value for (_, key), value in CANDIDATES[best].items()})
        chosen |= of_set(trials[best], name)
    tables = {"as shipped": trials[0], "each set unseen": chosen}
    print_pairs({k: scoring.live_shares(rows) for k, rows in tables.items()}, 0, "{:.0f} / {:.1f}")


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


def whole():
    """Beats and RMSSD of whole records, and the plot."""
    everything = {name: scored(row, records()) for name, row in ROWS.items()}
    still = {name: of_set(scores, "spc2015", False) for name, scores in everything.items()}
    print_scores(still)
    ours = everything["pulsemeter"] | scored(own, records("hard"))
    print_scores({name: of_set(ours, name) for name in sets_of(ours)})
    shown = ("pulsemeter", "NeuroKit2, with the scorer's rule", "HeartPy, band-passed")
    plot({name: still[name] for name in shown}, ROOT / "docs" / "images" / "bland-altman.png")


def main():
    parts = {part.__name__: part for part in (whole, bands, labelled, live, excess, unseen, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; by default all")
    warnings.simplefilter("ignore")
    for name in parser.parse_args().parts or parts:
        print(f"\n# {parts[name].__doc__}")
        parts[name]()


if __name__ == "__main__":
    main()
