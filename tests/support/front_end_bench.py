"""A channel behind a front end, driven with its outputs as the main loop drives it."""

from array import array

import numpy as np

from pulsemeter.core.channel import Channel
from pulsemeter.core.comparator import ComparatorChannel
from pulsemeter.core.equalizer import Equalizer
from pulsemeter.core.refined import RefinedChannel
from pulsemeter.core.samples import SampleBlock
from tests.support.pulses import Bench

_BLOCK = 60  # samples at 500 Hz, as in one pass of a Pico's loop
# The channel, and which of the samples, the rising edges and the falling edges it gets.
WIRINGS = {
    "both outputs": (lambda: RefinedChannel(0, 60), True, True, True),
    "edges alone": (lambda: ComparatorChannel(0, 60), False, True, True),
    "rising edges alone": (lambda: ComparatorChannel(0, 60), False, True, False),
    "analog, equalized": (lambda: Channel(0, 60, Equalizer()), True, False, False),
    "analog": (Channel, True, False, False),
}


class FrontEndBench(Bench):
    """Its `pulses` are what modes I, K and J would send."""

    def __init__(self, wiring, start_us=0):
        super().__init__(start_us)
        make_channel, self._has_samples, self._has_rises, self._has_falls = WIRINGS[wiring]
        self.channel = make_channel()

    def play(self, counts, rises_s, falls_s):
        """The edges' times count from the first sample, which is taken now."""
        edges = [(time_s, True) for time_s in rises_s if self._has_rises]
        edges += [(time_s, False) for time_s in falls_s if self._has_falls]
        edges.sort(reverse=True)
        block, start_s = SampleBlock(0, 12, 2_000_000), self.now_s
        block.first_us = self._ticks(start_s)
        for first in range(0, len(counts), _BLOCK):
            block.values = array("i", np.asarray(counts[first : first + _BLOCK], "i").tobytes())
            block.count = len(block.values)
            end_s = (first + block.count) / 500
            while edges and edges[-1][0] < end_s:
                time_s, rises = edges.pop()
                (self.channel.edge if rises else self.channel.fall)(self._ticks(start_s + time_s))
            if self._has_samples:
                self.channel.feed(block)
            block.advance()
            self.wait(start_s + end_s)
        return self
