"""The gate's rules have no side effects, and the desktop port gives the very same verdicts."""

import copy

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pulsemeter.core import beats, codes, gate
from pulsemeter.core.ticks import TICKS_MASK, ticks_diff
from pulsemeter_tools.analysis.desktop import gate as desktop
from pulsemeter_tools.analysis.driver import Collector
from tests.support import CORPUS, gating, needs_corpus, scoring
from tests.support.pulses import deep_ms, resting_ms
from tests.support.slow_breaths import heart

MARKS = (codes.SHORT, codes.MISSHAPEN, codes.POOR_SIGNAL, codes.STALLED)


def firmware_verdicts(intervals_us, jitters=0, marks=0, starts=0):
    collector, time_us = Collector(), 0
    for row in np.broadcast(intervals_us, jitters, marks, starts):
        interval_us, jitter, mark, start = map(int, row)
        time_us += interval_us
        if start:
            collector.finish()
        collector.channel.pulse(time_us & TICKS_MASK, mark, jitter)
    collector.finish()
    return [verdict for _, verdict, _ in collector.rows]


def assert_same(*series):
    assert desktop.verdicts(*series).tolist() == firmware_verdicts(*series)


def troubled(seed):
    """Return a series with faults of every kind. A coarse clock puts many values on a limit."""
    random = np.random.default_rng(seed)
    mean_ms, swing = random.uniform([260, 0.005], [1600, 0.2])
    intervals_ms = (
        resting_ms(150, mean_ms, seed, swing / 3),
        deep_ms(150, mean_ms, swing, random.uniform(4, 14), seed),
        1000 * np.diff(heart(seed).beats()[0])[30:],
    )[seed % 3]
    count = len(intervals_ms)

    def sometimes(values):
        return values * (random.random(count) < random.choice([0, 0.02, 0.15]))

    intervals_ms *= 1 + sometimes(random.uniform(-0.6, 1.2, count))
    intervals_ms[random.integers(count) :] *= random.choice([0.7, 1, 1.4])
    intervals_ms += sometimes(random.uniform(0, 3000, count))
    tick_us = random.choice([1, 1000, 10_000, 25_000])
    jitters = random.poisson(random.choice([0, 3, 8, 18]), count)
    jitters = (jitters + sometimes(random.integers(55, size=count))).clip(max=63)
    intervals_us = np.ceil(1000 * intervals_ms / tick_us) * tick_us
    return intervals_us, jitters, sometimes(random.choice(MARKS, count)), sometimes(1)


def test_the_ports_codes_are_the_firmwares():
    assert all(getattr(codes, verdict.name) == verdict for verdict in desktop.Verdict)


@given(st.integers(0, 10**6))
@settings(max_examples=300)
def test_the_port_agrees_on_hearts_with_faults(seed):
    assert_same(*troubled(seed))


PULSES = st.tuples(
    st.integers(60, 100).map(lambda ticks: 10_000 * ticks) | st.integers(1, 3_100_000),
    st.integers(0, 12) | st.integers(0, 63),
    st.sampled_from([0] * 20 + [*MARKS]),
    st.sampled_from([False] * 20 + [True]),
)


@given(st.lists(PULSES, min_size=1, max_size=60))
def test_the_port_agrees_on_any_pulses(pulses):
    assert_same(*np.transpose(pulses))


@needs_corpus
def test_the_port_agrees_on_the_labelled_series():
    for row in scoring.labelled_series():
        assert_same(np.rint(1000 * np.array([0, *row["rr_ms"]])))


@needs_corpus
@pytest.mark.parametrize("each_set", [2, pytest.param(None, marks=pytest.mark.long)])
def test_the_port_agrees_on_real_recordings(each_set):
    for folder in sorted([*CORPUS.glob("ppg/*"), *CORPUS.glob("hard/*")]):
        for record in map(np.load, sorted(folder.glob("*.npz"))[:each_set]):
            pulses, last_us, start = [], 0, True
            for _, entries in gating.detected(record["ppg"], float(record["fs"])):
                for kind, time_us, jitter in entries:
                    start |= kind == beats.END_OF_RUN
                    if kind in (0, *MARKS):
                        pulses.append((max(ticks_diff(time_us, last_us), 1), jitter, kind, start))
                        last_us, start = time_us, False
            if pulses:
                assert_same(*np.transpose(pulses))


def test_no_rule_changes_the_state(monkeypatch):
    rules, load = gating.RULES.values(), gate.Gate._load
    held = set()

    def load_and_try_every_rule(self):
        next_us = load(self)
        before = copy.deepcopy(vars(self) | {"recent": vars(self.recent)})
        held.update(rule for rule in rules if rule(self, self.interval_us, next_us))
        assert vars(self) | {"recent": vars(self.recent)} == before
        return next_us

    monkeypatch.setattr(gate.Gate, "_load", load_and_try_every_rule)
    for seed in range(40):
        firmware_verdicts(*troubled(seed))
    assert held == set(rules)
