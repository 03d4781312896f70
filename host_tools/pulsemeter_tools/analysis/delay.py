"""The delay between the pulses at two sites, by Chong's cross-correlation of 5 s blocks."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, signal
from scipy.interpolate import CubicSpline

from pulsemeter_tools.analysis.outcomes import Outcome, split
from pulsemeter_tools.analysis.waveforms import vertex
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.callbacks import Progress
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import Track
from pulsemeter_tools.model.wording import lasting, too_short

BLOCK_S = 5.0
_BAND_HZ = (0.6, 15.0)
_LONGEST_S = 0.4
_LAG_RATE_HZ = 1000  # the correlation is smooth enough at this rate for a parabola
_SETTLED_S = 2e-6
_MOST_PASSES = 8
_LEAST_CORRELATION = 0.8
_PULSE_TOP_HZ = 5.0  # a pulse has most of its power below this; white noise has a third
_JOLT = 3.0  # times the usual swing
_WIDEST_SPREAD_MS = 25.0


@dataclass(frozen=True)
class Delay:
    delay_ms: float | None  # positive when B is later
    spread_ms: float | None  # the standard deviation of the blocks
    blocks_ms: list[float]  # those that were used
    block_starts_s: list[float]
    left_out: dict[str, int]  # blocks, by reason
    skew_ms: float  # already added
    withheld: dict[str, str]


@dataclass(frozen=True)
class _Wave:
    values: Floats
    fs_hz: float
    start_s: float

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.values) - 1) / self.fs_hz

    def at(self, times_s: Floats) -> Floats | None:
        """Values between samples. None if a gap is among them."""
        places = (times_s - self.start_s) * self.fs_hz
        first = max(0, math.floor(places[0]))
        near = self.values[first : math.ceil(places[-1]) + 1]
        if not np.isfinite(near).all():
            return None
        return np.asarray(CubicSpline(np.arange(len(near)), near - near[0])(places - first))


@dataclass(frozen=True)
class _Block:
    delay_ms: float
    swings: tuple[float, float]


def delay(
    a: Track,
    b: Track,
    *,
    skew_s: float | None = None,
    progress: Progress | None = None,
) -> Delay:
    """`skew_s` is how much later than A the ADC samples B; by default, what the file says."""
    skew_s = b.skew_s - a.skew_s if skew_s is None else skew_s
    if not abs(skew_s) < _LONGEST_S:
        raise PulsemeterError(f"--skew-us must be within ±{_LONGEST_S * 1e6:.0f}")
    first, second = _wave(a, 0), _wave(b, skew_s)
    start_s, end_s = max(first.start_s, second.start_s), min(first.end_s, second.end_s)
    blocks: dict[float, _Block | str] = {}
    for block_s in np.arange(start_s, end_s - 0.98 * BLOCK_S, BLOCK_S).tolist():
        blocks[block_s] = _block(first, second, block_s)
        if progress:
            progress((block_s - start_s) / (end_s - start_s))
    judged = dict(zip(blocks, _without_outliers(list(blocks.values())), strict=True))
    good = {start: block.delay_ms for start, block in judged.items() if isinstance(block, _Block)}
    reasons = [block for block in judged.values() if isinstance(block, str)]
    numbers, withheld = split(_combine(np.array([*good.values()]), reasons))
    return Delay(
        **numbers,
        blocks_ms=[*good.values()],
        block_starts_s=[*good],
        left_out={reason: reasons.count(reason) for reason in sorted(set(reasons))},
        skew_ms=1000 * skew_s,
        withheld=withheld,
    )


def _wave(track: Track, skew_s: float) -> _Wave:
    if track.waveform is None or track.fs_hz is None:
        raise PulsemeterError(
            f"delay needs two waveforms, but one channel was read as {track.description}. "
            "To compare two heart rates, use `pulsemeter sync`"
        )
    return _Wave(track.waveform, track.fs_hz, track.start_s + skew_s)


def _block(a: _Wave, b: _Wave, start_s: float) -> _Block | str:
    """Shift B's block by the delay found so far, until both hold the same beats.

    Blocks cut at the same moments differ at their edges, which pulls the delay towards zero.
    """
    fs_hz, delay_s = max(a.fs_hz, b.fs_hz), 0.0
    block_s = start_s + np.arange(round(BLOCK_S * fs_hz)) / fs_hz
    for _ in range(_MOST_PASSES):
        inside = (block_s >= b.start_s - delay_s) & (block_s <= min(a.end_s, b.end_s - delay_s))
        first, second = a.at(block_s[inside]), b.at(block_s[inside] + delay_s)
        if first is None or second is None:
            return "gap"
        match = _match(first, second, fs_hz)
        if isinstance(match, str):
            return match
        step_s, correlation, swings = match
        delay_s += step_s
        if abs(delay_s) > _LONGEST_S:
            return "unlike"
        if abs(step_s) < _SETTLED_S:
            break
    return _Block(1000 * delay_s, swings) if correlation >= _LEAST_CORRELATION else "unlike"


def _match(a: Floats, b: Floats, fs_hz: float) -> tuple[float, float, tuple[float, float]] | str:
    """The lag at which the correlation is largest in size, that size, and each block's swing."""
    size = fft.next_fast_len(len(a) + round(2 * _LONGEST_S * fs_hz), real=True)
    tapered = signal.detrend([a, b]) * signal.windows.tukey(len(a), 0.25)
    frequencies_hz = fft.rfftfreq(size, 1 / fs_hz)
    spectra = fft.rfft(tapered, size) * (frequencies_hz >= _BAND_HZ[0])
    spectra = spectra[:, frequencies_hz <= _BAND_HZ[1]]
    power = np.abs(spectra) ** 2
    totals = power.sum(axis=1)
    if (
        power[:, : np.searchsorted(frequencies_hz, _PULSE_TOP_HZ)].sum(axis=1) <= totals / 2
    ).any():
        return "no pulse"
    lags = fft.next_fast_len(round(size / fs_hz * _LAG_RATE_HZ), real=True)
    step_s = size / fs_hz / lags
    scale = lags / 2 / np.sqrt(totals.prod())
    correlation = np.abs(fft.irfft(spectra[0].conj() * spectra[1], lags)) * scale
    reach = np.arange(-round(_LONGEST_S / step_s), round(_LONGEST_S / step_s) + 1)
    best = reach[correlation[reach].argmax()]
    lag_s = step_s * (best + vertex(*correlation[best + np.arange(-1, 2)]))
    return float(lag_s), float(correlation[best]), (totals[0] ** 0.5, totals[1] ** 0.5)


def _without_outliers(blocks: list[_Block | str]) -> list[_Block | str]:
    """Movement shakes both sensors at once, so it correlates well, at the wrong delay."""
    good = [block for block in blocks if isinstance(block, _Block)]
    if not good:
        return blocks
    usual = np.median([block.swings for block in good], axis=0)
    delays_ms = np.array([block.delay_ms for block in good])
    middle_ms = np.median(delays_ms)
    reach_ms = max(1.0, 6 * float(np.median(np.abs(delays_ms - middle_ms))))  # four sigma

    def judge(block: _Block) -> _Block | str:
        if (block.swings > _JOLT * usual).any():
            return "movement"
        return "outlier" if abs(block.delay_ms - middle_ms) > reach_ms else block

    return [block if isinstance(block, str) else judge(block) for block in blocks]


def _combine(delays_ms: Floats, reasons: list[str]) -> dict[str, Outcome]:
    spread: Outcome = (
        float(delays_ms.std(ddof=1)) if len(delays_ms) > 1 else too_short("two good blocks")
    )
    if len(delays_ms) < min(3, len(reasons) + 1) or len(delays_ms) < len(reasons) / 10:
        reason = (
            f"too few good blocks: {max(reasons, key=reasons.count)}"
            if reasons
            else too_short(lasting(BLOCK_S))
        )
        return {"delay_ms": reason, "spread_ms": reason}
    if isinstance(spread, float) and spread > _WIDEST_SPREAD_MS:
        return {"delay_ms": "the blocks disagree", "spread_ms": spread}
    return {"delay_ms": float(delays_ms.mean()), "spread_ms": spread}
