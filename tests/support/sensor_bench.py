"""A known pulse for the sensors' tests, and ways to read what the meter made of it."""

from itertools import pairwise

import numpy as np
import pytest

from pulsemeter_tools.model.events import Beat, Info, Losses, Samples
from tests.support.bench import INTERRUPTS, events, pulse

TRUTH_MS = [790, 803, 841, 822.5, 768, 775, 856] * 8
PULSE = pulse(TRUTH_MS)
_BEATS_S = np.cumsum([500, *TRUTH_MS]) / 1000
NO_DISPLAY = {"outputs": {"display": {"enabled": False}}}
# A sensor that the loop itself paces loses nothing only if the loop has no display to draw.
LOOP_PACED = INTERRUPTS | NO_DISPLAY


def model(simulation, name):
    return simulation.board.rig.models[name]


def at(simulation, seconds, action):
    """Do something that long from now."""
    simulation.board.at(simulation.board.now_ns + round(seconds * 1e9), action)


def stall_at(simulation, seconds, duration_ms):
    """Mask interrupts, as a flash erase does, wherever the firmware happens to be."""
    at(simulation, seconds, lambda: simulation.board.processor.stall(duration_ms * 1_000_000))


def losses(data):
    """Those that are not 0, less the contact that is lost when a signal ends."""
    counts = events(data, Losses)[-1].counts
    return {name: count for name, count in counts.items() if count and name != "contacts"}


def faults(data):
    return [fault for info in events(data, Info) for fault in info.settings["faults"]]


def samples(data, channel="A"):
    return np.concatenate([block.values for block in events(data, Samples, channel)])


def missing_samples(data):
    """By the times of the blocks."""
    blocks = events(data, Samples, "A")
    holes = [
        (after.time_s - block.time_s) * block.rate_hz - len(block.values)
        for block, after in pairwise(blocks)
    ]
    return sum(holes)


def assert_intervals_are_true(data, at_least, error_ms=3, channel="A"):
    """Every interval, accepted or not, is that of `PULSE` at its time.

    The first pulse is left out: with none before it, its shape is another.
    """
    beats = [
        beat for beat in events(data, Beat, channel) if beat.interval_ms and beat.time_s > 1.7
    ]
    assert len(beats) >= at_least
    ends = [np.abs(_BEATS_S[1:] - beat.time_s).argmin() for beat in beats]
    assert [beat.interval_ms for beat in beats] == pytest.approx(
        [TRUTH_MS[end] for end in ends], abs=error_ms
    )
