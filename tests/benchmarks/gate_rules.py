"""Switches off each rule of the gate in turn, and shows which data needs it.

Data needs a rule if a figure is worse without it. A rule that no data needs should be deleted.
"""

import argparse
import functools
import importlib
import sys
from contextlib import contextmanager
from dataclasses import replace
from unittest import mock

import numpy as np

from pulsemeter_tools.analysis.beats import _collected, from_times
from pulsemeter_tools.analysis.driver import FastCollector
from pulsemeter_tools.analysis.pipeline import Pipeline
from pulsemeter_tools.analysis.summary import summarise
from pulsemeter_tools.model.events import Reading
from tests.support import CORPUS, gating, scoring, slow_breaths
from tests.support.pulses import deep_ms, resting_ms, rmssd_ms, times_of

FAULTS = ("ectopic", "couplets", "triplets", "ectopic at start", "false", "delayed", "missed")
SERIES = 60  # of each synthetic kind
_detected = {}


def detected(key, samples, fs_hz):
    """The detector does not depend on the gate, so it runs once. `samples` makes its input."""
    if key not in _detected:
        _detected[key] = gating.detected(samples(), fs_hz)
    return _detected[key]


def beats_of(seconds):
    collector = FastCollector()
    states = [(0, 0)]
    states += [(at_s, collector.channel.signal) for at_s in gating.replayed(seconds, collector)]
    times_s, codes = np.transpose(states)
    return replace(_collected(collector), state_times_s=times_s, states=codes.astype(np.uint8))


def shown_each_second(seconds):
    pipeline = Pipeline()
    pipeline.tick_us = 1_000_000
    for _ in gating.replayed(seconds, pipeline):
        pass
    return {
        round(each.time_s): np.array([each.metrics["rate_bpm"], each.metrics["rmssd_ms"]], float)
        for each in pipeline.take()
        if isinstance(each, Reading)
    }


def shown_ms(beats):
    return summarise(beats, brief=True).metrics["rmssd_ms"]


def right_and_wrong(name, pairs):
    """Of RMSSDs beside their true values. One is wrong if it is over 15 % off."""
    errors = np.abs(np.divide(*np.array(pairs, float).T) - 1)
    yield f"{name}, not right %", 100 - 100 * np.mean(errors <= 0.15)
    yield f"{name}, wrong %", 100 * np.mean(errors > 0.15)


# Each source of data yields named figures, in all of which lower is better.


def labelled():
    table = scoring.labelled(lambda rr_ms: shown_ms(from_times(times_of(rr_ms))))
    for kind, (right, wrong, _) in table.items():
        yield f"{kind}, not right %", 100 - right
        yield f"{kind}, wrong %", wrong


def live():
    def shown_by(record):
        counts = functools.partial(scoring.board_counts, record["ppg"], float(record["fs"]))
        return shown_each_second(detected(("live", record["ppg"].tobytes()), counts, 500))

    for group, shares in scoring.live_shares(scoring.live_rows(shown_by)).items():
        shown, wrong, _, wrong_rates = shares
        yield f"{group}, not right %", 100 - shown + wrong
        yield f"{group}, wrong %", wrong
        yield f"{group}, rate wrong %", wrong_rates


def whole():
    def detect(values, fs_hz):
        beats = beats_of(detected(values.tobytes(), lambda: values, fs_hz))
        return beats.times_s, beats.accepted, shown_ms(beats) is not None

    still = {name: one for name, one in scoring.records().items() if "spc2015" not in name}
    found = scoring.figures(scoring.scored(detect, still))
    yield "withheld %", 100 - found["shown %"]
    yield from ((key, found[key]) for key in ("RMSSD error, median ms", "worst", "wrong %"))


def breaths():
    hearts = [slow_breaths.heart(seed) for seed in range(1000, 1000 + 2 * SERIES)]
    for source, judged in {
        "edges": lambda one: from_times(one.beats()[0]),
        "samples": lambda one: beats_of(detected(one, one.samples, slow_breaths.FS_HZ)),
    }.items():
        kept = np.concatenate([judged(one).accepted[9:] for one in hearts])
        yield f"{source}, beats lost %", 100 - 100 * kept.mean()


@functools.cache
def field_waveforms():
    """The field cases that are plain samples. The others test the file readers."""
    with mock.patch("sys.path", [str(CORPUS.parent), *sys.path]):
        module = importlib.import_module("field_cases")
    cases = {make.__name__: make() for make in module.CASES}
    return module.is_wrong, {name: case for name, case in cases.items() if case.fs}


def field():
    is_wrong, cases = field_waveforms()
    for name, case in cases.items():
        seconds = detected(name, functools.partial(np.loadtxt, case.path, skiprows=1), case.fs)
        found_ms = shown_ms(beats_of(seconds))
        failed = is_wrong(case, None, found_ms, 0) or (case.must_show and found_ms is None)
        yield f"{name}, file fails", int(case.analyze and failed)
        if case.live_from_s:
            shown = [v for t, v in shown_each_second(seconds).items() if t >= case.live_from_s]
            wrong = [ms >= 0 and is_wrong(case, bpm, ms, 0.2) for bpm, ms in shown]
            yield f"{name}, seconds wrong %", 100 * np.mean(wrong)


def with_fault(fault, seed):
    """Return the RMSSD shown for a heart with a fault every 12 to 24 beats, and its true one."""
    random = np.random.default_rng(seed)
    mean_ms, swing, share = random.uniform([600, 0.02, 0.6], [1200, 0.14, 0.85])
    own_ms = resting_ms(140, mean_ms, seed, swing / 2)
    if seed % 3 == 0:
        own_ms = deep_ms(140, mean_ms, swing, random.uniform(4, 10), seed)
    places = np.arange(seed % 2 if "start" in fault else 12, 132, random.integers(12, 25))
    spoilt_ms, early = own_ms.copy(), {"couplets": 2, "triplets": 3}.get(fault, "ectopic" in fault)
    for place in places if early else ():
        spoilt_ms[place : place + early] *= share
        spoilt_ms[place + early] *= random.uniform(1, 2 - share)
    beats_s = times_of(spoilt_ms)
    if fault == "false":
        false_s = beats_s[places] + random.uniform(0.1, 0.95) * own_ms[places] / 1000
        beats_s = np.union1d(beats_s, false_s)
    elif fault == "delayed":
        beats_s[places] += (1 - share) * mean_ms / 2000
    elif fault == "missed":
        beats_s = np.delete(beats_s, places)
    return shown_ms(from_times(beats_s)), rmssd_ms(times_of(own_ms))


@functools.cache
def spiky(seed):
    case = seed, (1, 1.5, -1.5)[seed % 3], 3 + seed % 4, 650 + 3 * seed
    beats_s, values = gating.with_spikes(*case)
    return gating.detected(values, gating.SPIKES_FS_HZ), rmssd_ms(beats_s)


def synthetic():
    for fault in FAULTS:
        yield from right_and_wrong(fault, [with_fault(fault, seed) for seed in range(SERIES)])
    runs = map(spiky, range(2 * SERIES))
    yield from right_and_wrong("spikes", [(shown_ms(beats_of(run)), ms) for run, ms in runs])
    yield "edges at 300 a minute, accepted %", 100 * from_times(np.arange(99) / 5).accepted.mean()


@contextmanager
def switched_off(rule):
    """Replace its code, which reaches every reference to the rule."""
    code, rule.__code__ = rule.__code__, (lambda *_: False).__code__
    try:
        yield
    finally:
        rule.__code__ = code


def main():
    sources = {each.__name__: each for each in (labelled, live, whole, breaths, field, synthetic)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sources", nargs="*", help=f"of {', '.join(sources)}; by default all")
    chosen = parser.parse_args().sources or sources

    def figures():
        return {f"{name}: {key}": value for name in chosen for key, value in sources[name]()}

    usual = figures()
    for name, rule in gating.RULES.items():
        with switched_off(rule):
            worse = {key: value for key, value in figures().items() if value > usual[key] + 0.1}
        print(f"Without {name}:" if worse else f"No data needs {name}.")
        for key, value in worse.items():
            print(f"  {key} rises from {usual[key]:.1f} to {value:.1f}", flush=True)


if __name__ == "__main__":
    main()
