"""A column of samples, and perhaps their times, to an evenly spaced waveform with gaps."""

from itertools import pairwise

import numpy as np

from pulsemeter_tools.formats.files.cells import SECONDS
from pulsemeter_tools.formats.files.table import SAMPLE_ROWS, Column, Table
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import ReadOptions, Track, check_grid

_LONGEST_STEP_S = 1 / 8  # with units 1000 apart, this leaves one reading of any step
_BRIDGED_S = 0.025  # a shorter hole cannot hide an upstroke
_RESET_GAP_S = 1.0  # stands for the unknown time lost when a clock starts again


def at_rate(
    channel: str, values: Floats, stated_hz: float | None, source: str, options: ReadOptions
) -> Track:
    """An evenly spaced waveform. The user's rate overrules the file's."""
    fs_hz = options.fs_hz or stated_hz
    if fs_hz is None:
        raise PulsemeterError(f"{source} is a waveform with no times: give its rate with --fs")
    track = Track(channel, f"waveform at {fs_hz:g} Hz from {source}", values, float(fs_hz))
    if stated_hz and abs(fs_hz / stated_hz - 1) > 0.01:
        track.warnings.append(f"--fs {fs_hz:g} overrules the file's own {stated_hz:g} Hz")
    return track


def track(
    channel: str, column: Column, clocks: list[Column], table: Table, options: ReadOptions
) -> Track:
    if not clocks:
        return at_rate(channel, column.values, table.fs_hz, str(column), options)
    clock = max(
        clocks, key=lambda c: ((np.diff(c.values[:SAMPLE_ROWS]) > 0).sum(), not c.is_clock)
    )
    clock.drop_stray_times()
    timed = ~np.isnan(clock.values)
    times, values = clock.values[timed], column.values[timed]
    if len(times) < 2 or not (np.diff(times[:SAMPLE_ROWS]) > 0).any():
        return at_rate(channel, column.values, table.fs_hz, str(column), options)
    unit = clock.unit or _unit_of(times[:SAMPLE_ROWS])
    times -= times[0]
    times *= SECONDS[unit]
    waveform, fs_hz = _on_grid(times, values)
    if fs_hz < 1 / _LONGEST_STEP_S and not options.fs_hz:
        raise PulsemeterError(
            f"its rows are {1 / fs_hz:.2g} s apart, too far for a waveform. "
            f"If each is a beat, give --column {clock.number}"
        )
    found = at_rate(channel, waveform, fs_hz, str(column), options)
    found.description += f", times in {unit.replace('us', 'µs')} from {clock}"
    return found


def _unit_of(times: Floats) -> str:
    steps = np.diff(times)
    step = steps[(steps >= 0) & (steps <= 3 * np.percentile(steps[steps > 0], 90))].mean()
    if 20_000 < times[0] < 80_000 and step * SECONDS["days"] < _LONGEST_STEP_S:
        return "days"  # a spreadsheet's date
    return next((u for u in ("s", "ms", "us") if step * SECONDS[u] < _LONGEST_STEP_S), "ns")


def _on_grid(times_s: Floats, values: Floats) -> tuple[Floats, float]:
    steps_s = np.diff(times_s)
    usual_s = float(np.percentile(steps_s[:SAMPLE_ROWS][steps_s[:SAMPLE_ROWS] > 0], 90))
    reset = steps_s < -2 * usual_s
    if reset.any():
        steps_s[reset] = _RESET_GAP_S
        times_s = np.append(0, np.cumsum(steps_s))
    # Times of arrival come in bursts, and a coarse clock repeats itself. Only their trend counts.
    bursty = np.mean(steps_s[:SAMPLE_ROWS] < 0.1 * usual_s) > 0.05
    gaps = steps_s > (max(4 * usual_s, 0.25) if bursty else max(2.5 * usual_s, _BRIDGED_S))
    edges = np.concatenate([[0], np.flatnonzero(gaps | reset) + 1, [len(times_s)]])
    runs = [slice(a, b) for a, b in pairwise(edges) if b - a > 1]
    if bursty:
        step_s = _straighten(times_s, runs)
    else:
        step_s = steps_s.mean(where=(steps_s > 0) & (steps_s < 1.5 * usual_s))
    del steps_s
    fs_hz = float(f"{1 / step_s:.7g}")
    check_grid(times_s.max() * fs_hz, fs_hz, len(values))
    waveform = np.full(round(times_s.max() * fs_hz) + 1, np.nan)
    for run in runs:
        _place(waveform, times_s[run] * fs_hz, values[run])
    return waveform, fs_hz


def _straighten(times_s: Floats, runs: list[slice]) -> float:
    """Space each run's times evenly, and give the step of the longest."""
    step_s = 0.0
    for run in sorted(runs, key=lambda run: run.stop - run.start):
        rows = np.arange(run.stop - run.start) - (run.stop - run.start - 1) / 2
        middle_s = times_s[run].mean()
        step_s = float(rows @ (times_s[run] - middle_s) / (rows @ rows))
        times_s[run] = middle_s + rows * step_s
    if step_s <= 0:
        raise PulsemeterError("its times do not advance: remove them, and give the rate with --fs")
    times_s -= times_s.min()
    return step_s


def _place(waveform: Floats, places: Floats, values: Floats) -> None:
    first, last = max(0, round(places[0])), round(places[-1])
    grid = np.arange(first, last + 1, dtype=float)
    # Times that are even but for their rounding must not smear the samples.
    even = len(grid) == len(values) and np.ptp(places - grid) < 0.51
    waveform[first : last + 1] = values if even else np.interp(grid, places, values)
