"""Blocks of samples, each with its own time and rate, to one evenly spaced waveform with gaps."""

from array import array

import numpy as np

from pulsemeter_tools.model.arrays import Bools, Floats
from pulsemeter_tools.model.events import Samples
from pulsemeter_tools.model.track import check_grid, check_size

_SLAB = 2**16  # grid points at a time, which stay in the processor's cache
_RATE_ERROR = 0.03  # of a sensor with its own RC oscillator
_ROUNDING_S = 2e-6  # a board's times are whole microseconds


class Blocks:
    def __init__(self) -> None:
        self._values = array("i")
        self._times_s = array("d")
        self._rates_hz = array("d")
        self._firsts = array("d")  # each block's place in `_values`

    def __bool__(self) -> bool:
        return bool(self._values)

    def add(self, block: Samples) -> None:
        if not len(block.values) or (self and block.time_s <= self._times_s[-1]):
            return
        self._times_s.append(block.time_s)
        self._rates_hz.append(block.rate_hz)
        self._firsts.append(len(self._values))
        self._values.frombytes(block.values.astype("i", copy=False).tobytes())
        check_size(samples=len(self._values))

    def fs_hz(self) -> float:
        return float(np.quantile(self._rates_hz, 0.5, method="higher"))

    def start_s(self) -> float:
        """The first sample's time. The first block may reach back before 0 s: that part is cut."""
        first_s = self._times_s[0]
        return first_s if first_s >= 0 else round(first_s % (1 / self._rates_hz[0]), 6)

    def waveform(self, start_s: float, fs_hz: float) -> Floats:
        knots_s, places, hole_follows = self._knots()
        count = max(0.0, (knots_s[-1] - start_s + _ROUNDING_S) * fs_hz + 1)
        check_grid(count, fs_hz, len(self._values))
        values, waveform = np.frombuffer(self._values, "i"), np.empty(int(count))
        for first in range(0, len(waveform), _SLAB):
            grid_s = start_s + np.arange(first, min(first + _SLAB, len(waveform))) / fs_hz
            low, high = np.searchsorted(knots_s, grid_s[[0, -1]])
            near = slice(max(low - 1, 0), high + 1)
            wanted = np.interp(grid_s, knots_s[near], places[near])
            # Times that are even but for their rounding must not smear the samples.
            whole = np.rint(wanted)
            np.copyto(wanted, whole, where=np.abs(wanted - whole) < _ROUNDING_S * fs_hz)
            before = wanted.astype(np.intp)
            level, following = values[before].astype(float), values.take(before + 1, mode="clip")
            waveform[first : first + _SLAB] = level + (following - level) * (wanted - before)
        holes_s = np.stack([knots_s[:-1][hole_follows], knots_s[1:][hole_follows]], axis=1)
        for after_s, until_s in [(start_s - 1, knots_s[0]), *holes_s]:
            low = np.floor((after_s + _ROUNDING_S - start_s) * fs_hz) + 1
            high = np.ceil((until_s - _ROUNDING_S - start_s) * fs_hz)
            waveform[max(int(low), 0) : max(int(high), 0)] = np.nan
        return waveform

    def _knots(self) -> tuple[Floats, Floats, Bools]:
        """Times, the place in `_values` at each, and whether a hole lies before the next.

        A block is stretched to meet the next, since its time is surer than its rate.
        """
        times_s, rates_hz, firsts = map(np.array, (self._times_s, self._rates_hz, self._firsts))
        counts = np.diff(firsts, append=len(self._values))
        missing = np.diff(times_s, append=np.inf) * rates_hz - counts
        steady = np.ptp(rates_hz) == 0 and np.median(np.abs(missing / rates_hz)) < _ROUNDING_S
        ends = np.flatnonzero(missing > 0.5 + (0 if steady else _RATE_ERROR * counts))
        last_s = times_s[ends] + (counts[ends] - 1) / rates_hz[ends]
        return (
            np.insert(times_s, ends + 1, last_s),
            np.insert(firsts, ends + 1, firsts[ends] + counts[ends] - 1),
            np.insert(np.zeros(len(firsts), bool), ends + 1, True)[:-1],
        )
