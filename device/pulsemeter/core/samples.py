"""The buffer in which evenly spaced samples travel from a sensor to the detector and outputs."""

from pulsemeter.core.kernel import zeros
from pulsemeter.core.ticks import ticks_add


class SampleBlock:
    """`values[:count]` run from 0 to 2**bits - 1; the first was captured at tick `first_us`."""

    def __init__(self, size: int, bits: int, period_ns: int) -> None:
        self.values = zeros(size)
        self.bits = bits
        self.period_ns = period_ns  # a sensor with a clock of its own keeps this true
        self.count = 0
        self.first_us = 0
        self.spare_ns = 0  # by which that sample was later than `first_us`
        self.was_clipped = False  # whether a filter had to rebuild much of the signal of late

    def time_us(self, index: int) -> int:
        """When a sample was captured. The index may lie some seconds outside the block."""
        spare_ns = self.spare_ns + index * (self.period_ns % 1000)
        return ticks_add(self.first_us, index * (self.period_ns // 1000) + spare_ns // 1000)

    def advance(self) -> None:
        """Empty the block, and move its time on to the sample that comes next."""
        self.first_us = self.time_us(self.count)
        self.spare_ns = (self.spare_ns + self.count * (self.period_ns % 1000)) % 1000
        self.count = 0
