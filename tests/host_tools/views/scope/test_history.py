import numpy as np
import pytest

from pulsemeter_tools.model.events import Beat, Samples
from pulsemeter_tools.views.scope.history import History
from tests.support.live_tools import ramp


def channel_after(*events):
    history = History()
    history.add(events)
    return history.channels["A"]


def beats(intervals_ms, rejected=()):
    times_s = np.cumsum(intervals_ms) / 1000
    verdicts = ["long" if i in rejected else "accepted" for i in range(len(times_s))]
    return list(map(Beat, "A" * len(times_s), times_s, intervals_ms, verdicts))


def test_only_the_recent_past_is_kept():
    channel = channel_after(*(event for events in ramp(400) for event in events))
    times_s, values = channel.wave()
    assert times_s[[0, -1]] == pytest.approx([390, 400], abs=0.11)
    assert values == pytest.approx(1000 * times_s)
    assert len(channel.beats) == 300


def test_a_hole_is_not_drawn_across():
    first, _, third = (events[0] for events in list(ramp(1))[1:4])
    assert np.flatnonzero(np.isnan(channel_after(first, third).wave()[1])).tolist() == [10]


def test_thinning_keeps_a_spike_of_one_sample():
    values = np.zeros(20_000, np.int32)
    values[[777, 19_999]] = 9, -9
    times_s, shown = channel_after(Samples("A", 0, 2000, 12, values)).wave()
    assert len(shown) < 3200
    assert times_s[shown != 0] == pytest.approx([0.3885, 9.9995])


def test_pairs_never_span_a_rejected_or_a_lost_beat():
    sent = beats([800, 810, 820, 1600, 830, 840, 850, 860, 870, 880], rejected=[3])
    del sent[6]
    assert np.transpose(channel_after(*sent).pairs()).tolist() == [
        [810, 820],
        [830, 840],
        [870, 880],
    ]


def test_the_spectrum_waits_for_enough_beats_and_then_shows_the_swing():
    sent = beats(1000 + 40 * np.sin(2 * np.pi * 0.1 * np.arange(280)))
    assert channel_after(*sent[:60]).spectrum() is None
    assert channel_after(Samples("A", 0, 100, 12, np.ones(5, np.int32))).spectrum() is None
    frequencies_hz, density = channel_after(*sent).spectrum()
    assert frequencies_hz[density.argmax()] == pytest.approx(0.1, abs=0.005)
    assert np.trapezoid(density, frequencies_hz) == pytest.approx(800, rel=0.05)
