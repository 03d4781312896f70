"""Puts the firmware on a simulated board for a test."""

import re
from contextlib import contextmanager

import numpy as np

from pulsemeter_tools import simulator as sim
from pulsemeter_tools.board import config
from pulsemeter_tools.formats.wire.stream import StreamDecoder
from pulsemeter_tools.simulator import stimulus, synthetic
from pulsemeter_tools.simulator.batch import BOOT_S
from pulsemeter_tools.simulator.scenario import Scenario

INTERRUPTS = {"capture": "interrupts"}


@contextmanager
def booted(*stimuli, sensor=None, changes=None, board="pico", runtime="cpython", **scenario):
    """A started simulation whose signals wait for `play`. On CPython, `.board` is the hardware."""
    board_file = config.load(board, sensor, changes)
    simulation = sim.start(Scenario(board_file, stimuli, **scenario), runtime)
    try:
        simulation.run(BOOT_S)
        yield simulation
    finally:
        simulation.close()


def listen(simulation, mode, seconds, play=True):
    """Send a mode byte, and return only what comes after it."""
    simulation.read()
    simulation.send(mode)
    if play:
        simulation.play()
    simulation.run(seconds)
    return simulation.read()


def edges(intervals_ms):
    return stimulus.from_beats(np.cumsum([0, *intervals_ms]) / 1000)


def pulse(intervals_ms, fs_hz=500):
    beats_s = np.cumsum([500, *intervals_ms]) / 1000
    return stimulus.Stimulus(synthetic.pulse_wave(beats_s, beats_s[-1] + 0.5, fs_hz), fs_hz)


def intervals_us(data, letter="A"):
    return np.array([int(h, 16) for h in re.findall(rf"(?m)^{letter}(\w+)\r$", data.decode())])


def events(data, kind=object, channel=None):
    """The events of that kind in bytes of mode X."""
    found = [event for event in StreamDecoder().feed(data) if isinstance(event, kind)]
    return [event for event in found if channel is None or event.channel == channel]
