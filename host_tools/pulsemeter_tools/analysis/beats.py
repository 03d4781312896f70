"""Beats of a whole recording, found and judged by the firmware's own code."""

import math
from array import array
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pulsemeter.core import codes
from pulsemeter.core.channel import Channel, Listener
from pulsemeter.core.samples import SampleBlock
from pulsemeter.core.ticks import TICKS_MASK, ticks_diff
from pulsemeter_tools.model.arrays import Bools, Floats, runs
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import MIN_FS_HZ

MAX_FS_HZ = 2000
_FLOAT_BITS = 22
_BLOCK_S = 1
_LONGEST_US = 60_000_000  # to which a pause is cut, since the firmware's ticks wrap


@dataclass(frozen=True)
class Beats:
    times_s: Floats
    verdicts: NDArray[np.uint8]  # each is about the interval that ends at its beat
    # Seconds that the channel spent in each state of quality, where there was a waveform.
    quality_s: Mapping[int, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "times_s", np.asarray(self.times_s, dtype=float))
        object.__setattr__(self, "verdicts", np.asarray(self.verdicts, dtype=np.uint8))

    @property
    def accepted(self) -> Bools:
        return np.asarray(self.verdicts[1:] == codes.ACCEPTED)

    @property
    def intervals_ms(self) -> Floats:
        return 1000 * np.diff(self.times_s)


class _Collector(Listener):
    """Keeps judged beats, on a clock that does not wrap."""

    def __init__(self) -> None:
        self.now_us = 0
        self.times_us: list[int] = []
        self.verdicts: list[int] = []

    def on_beat(self, channel: Channel, time_us: int, interval_us: int, verdict: int) -> None:
        self.times_us.append(self.now_us + ticks_diff(time_us, self.now_us & TICKS_MASK))
        self.verdicts.append(verdict)


def from_waveform(
    values: ArrayLike,
    fs_hz: float,
    *,
    keep_all: bool = False,
    progress: Callable[[float], object] | None = None,
) -> Beats:
    """Find the beats in samples of any scale and offset. NaN marks a gap."""
    if not MIN_FS_HZ <= round(fs_hz, 1) < np.inf:
        raise PulsemeterError(
            f"a sample rate of {fs_hz:g} Hz cannot time beats: it takes {MIN_FS_HZ} Hz or more. "
            "Check --fs, or the unit of the time column"
        )
    samples, group = np.asarray(values, dtype=float), math.ceil(fs_hz / MAX_FS_HZ)
    if group > 1:
        samples = samples[: len(samples) // group * group].reshape(-1, group).mean(axis=1)
    collector = _Collector()
    channel = Channel(0, collector, keep_all=keep_all)
    quality_s: dict[int, float] = defaultdict(float)
    previous_stop = 0
    for start, block in _blocks(samples, fs_hz / group):
        if start != previous_stop:
            channel.gap()
        previous_stop = start + block.count
        time_ns = round((start * group + (group - 1) / 2) * 1e9 / fs_hz)
        collector.now_us, block.spare_ns = divmod(time_ns, 1000)
        block.first_us = collector.now_us & TICKS_MASK
        channel.feed(block)
        quality_s[channel.quality] += block.count * group / fs_hz
        if progress:
            progress(previous_stop / len(samples))
    channel.finish()
    times_s = np.array(collector.times_us) / 1e6
    return Beats(times_s, np.array(collector.verdicts), dict(quality_s) or {codes.NO_CONTACT: 0})


def _blocks(samples: Floats, fs_hz: float) -> Iterator[tuple[int, SampleBlock]]:
    """The finite samples as a converter would give them, and the index of each block's first."""
    finite = np.isfinite(samples)
    if not finite.any():
        return
    offset, scale, bits = _converter(samples[finite])
    block = SampleBlock(0, bits, round(1e9 / fs_hz))
    size = round(_BLOCK_S * fs_hz)
    for run in runs(finite):
        for start in range(run.start, run.stop, size):
            counts = np.rint((samples[start : min(start + size, run.stop)] - offset) * scale)
            block.values = array("i", counts.clip(0, 2**bits - 1).astype("i").tobytes())
            block.count = len(counts)
            yield start, block


def _converter(samples: Floats) -> tuple[float, float, int]:
    """An offset, scale and width in bits. A converter's own counts pass as they are."""
    low, high = np.percentile(samples, [0.1, 99.9], method="nearest")
    margin = 16 * (high - low)  # a wild value must not use up the range
    low, high = max(samples.min(), low - margin), min(samples.max(), high + margin)
    if high - low < 2**24 and (samples == np.rint(samples)).all():
        offset = 0 if low >= 0 and high < 2**16 else low
        return offset, 1, max(8, int(high - offset).bit_length())
    return low, (2**_FLOAT_BITS - 1) / (high - low or 1), _FLOAT_BITS


def from_times(
    times_s: ArrayLike, breaks: ArrayLike | None = None, *, keep_all: bool = False
) -> Beats:
    """Judge beats that are already timed. Where `breaks` is true, a beat starts a new run.

    A time within 25 ms of the one before is a comparator's bounce, and is left out.
    """
    times = np.asarray(times_s, dtype=float)
    if not (np.isfinite(times).all() and (np.diff(times) > 0).all()):
        raise PulsemeterError("beat times must increase: look for a zero or negative interval")
    starts = np.zeros(len(times), bool) if breaks is None else np.array(breaks, dtype=bool)
    starts[:1] = True
    if keep_all:
        return Beats(times, np.where(starts, codes.FIRST, codes.ACCEPTED))
    collector = _Collector()
    channel = Channel(0, collector)
    steps_us = np.diff(np.rint(1e6 * (times - times[:1])), prepend=0).clip(1, _LONGEST_US)
    times_us = steps_us.astype(np.int64).cumsum()
    for collector.now_us, start in zip(times_us.tolist(), starts, strict=True):
        if start:
            channel.gap()
        channel.edge(collector.now_us & TICKS_MASK)
    channel.finish()
    return Beats(
        times[np.searchsorted(times_us, collector.times_us)], np.array(collector.verdicts)
    )
