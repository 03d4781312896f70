"""Intervals or beat times, in any unit and with any gaps, to beats in seconds."""

import numpy as np
import scipy

from pulsemeter_tools.formats.files import likeness
from pulsemeter_tools.formats.files.cells import SECONDS
from pulsemeter_tools.formats.files.table import Column, Table
from pulsemeter_tools.model.arrays import Bools, Floats
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import ReadOptions, Track, check_size

_UNIT_NAMES = {"us": "µs", "1/1024": "1/1024 s"}
_CLOCK_UNITS = ["days", "min", "s", "ms", "us", "ns"]  # a spreadsheet counts in days
_CATCH_UP = 9  # rows within which a late time stamp is back on time
_UNSEEN_S, _UNSEEN_SHARE = 10, 0.02  # more than late stamps or a slow clock can explain


def chain(intervals_s: Floats, gaps_s: Floats | None = None) -> tuple[Floats, Bools]:
    """Beat times from 0, and breaks. NaN is a lost interval; a gap comes before its interval."""
    lost = ~(intervals_s > 1e-7)
    if lost.all():
        raise PulsemeterError("it holds no interval above zero")
    check_size(seconds=intervals_s[~lost].max())
    steps = np.where(lost, np.median(intervals_s[~lost]), intervals_s)
    if gaps_s is not None:
        places = np.flatnonzero(gaps_s)
        steps, lost = np.insert(steps, places, gaps_s[places]), np.insert(lost, places, True)
    kept = np.flatnonzero(~lost)
    steps, lost = steps[kept[0] : kept[-1] + 1], lost[kept[0] : kept[-1] + 1]
    # Summed in nanoseconds, or rounding would push a difference of exactly 50 ms into NN50.
    times, breaks = np.append(0, np.cumsum(np.rint(steps * 1e9))) / 1e9, np.append(False, lost)
    real = ~(breaks & np.append(lost, False))  # no beat is known between two losses
    return times[real], breaks[real]


def from_intervals(
    channel: str, column: Column, clocks: list[Column], table: Table, options: ReadOptions
) -> Track:
    values = column.values.copy()
    for clock in clocks:
        clock.drop_stray_times()
    timed = [(clock, _clock_s(clock, values, column, options)) for clock in clocks]
    unit, why = _unit(values, column, options)
    if why.startswith("by size") and any(_counts_1024ths(values, times) for _, times in timed):
        unit, why = "1/1024", "by the time column"
    values *= SECONDS[unit]
    gaps_s = np.max([_gaps_s(values, times) for _, times in timed], axis=0) if timed else None
    beats_s, breaks = chain(values, gaps_s)
    description = f"intervals in {_UNIT_NAMES.get(unit, unit)} ({why}) from {column}"
    if timed:
        description += ", gaps from " + " and ".join(str(clock) for clock, _ in timed)
    unseen = [_unseen_loss(clock, times_s[values > 0], beats_s[-1]) for clock, times_s in timed]
    warnings = [warning for warning in unseen if warning]
    return Track(channel, description, beats_s=beats_s, breaks=breaks, warnings=warnings)


def _unseen_loss(clock: Column, times_s: Floats, length_s: float) -> str | None:
    known_s = times_s[~np.isnan(times_s)]
    lost_s = np.diff(known_s).sum() - length_s
    if lost_s <= max(_UNSEEN_S, _UNSEEN_SHARE * length_s):
        return None
    return (
        f"{clock} shows that {lost_s:.0f} s of beats are missing, but is too coarse to show "
        "where: some differences between intervals span a lost beat"
    )


def from_times(channel: str, column: Column, table: Table, options: ReadOptions) -> Track:
    rows = np.flatnonzero(~np.isnan(column.values))
    times = column.values[rows]
    steps = np.diff(times)
    if (steps <= 0).any():
        line = table.line_of(rows[1:][steps <= 0][0])
        raise PulsemeterError(f"line {line}: the beat time is no later than the one before it")
    if options.fs_hz and not (options.unit or column.unit) and (times == times.round()).all():
        unit_s, unit = 1 / options.fs_hz, f"samples at {options.fs_hz:g} Hz"
    else:
        name, why = _unit(steps, column, options)
        unit_s, unit = SECONDS[name], f"{_UNIT_NAMES.get(name, name)} ({why})"
    if column.is_clock and (times == times.round()).all():
        raise PulsemeterError(f"{column} has whole seconds only, which is too coarse for beats")
    # A time of day or a Unix time counts from the first beat; any other from its own zero.
    origin = times[0] if column.is_clock or not 0 <= times[0] * unit_s < 86400 else 0
    return Track(
        channel,
        f"beat times in {unit} from {column}",
        beats_s=np.round((times - origin) * unit_s, 9 if times[0] * unit_s < 1e6 else 6),
        breaks=np.diff(rows, prepend=rows[0]) > 1,
    )


def _unit(intervals: Floats, column: Column, options: ReadOptions) -> tuple[str, str]:
    """The unit, and how it is known."""
    given = None if column.is_clock else options.unit
    unit = given or column.unit or likeness.unit_of(intervals)
    if not (intervals > 0).any():
        raise PulsemeterError(f"{column} holds no interval above zero")
    if not unit or not (given or likeness.fits(intervals, unit)):
        typical = f"{np.median(intervals[intervals > 0]):g} {unit or ''}".strip()
        raise PulsemeterError(
            f"the typical interval in {column} is {typical}, which is no heartbeat. "
            "Give the --unit, another --column, or --kind waveform"
        )
    if given or column.unit:
        return unit, "as given" if given else "as the file says"
    could_be_ticks = unit == "ms" and not np.nansum(intervals % 1)
    return unit, "by size" + ("; for BLE ticks give --unit 1/1024" if could_be_ticks else "")


def _clock_s(clock: Column, values: Floats, column: Column, options: ReadOptions) -> Floats:
    """A time column in seconds, whose unit follows from the intervals beside it."""
    unit, _ = _unit(values, column, options)
    known = clock.values[~np.isnan(clock.values)]
    span = min(_CATCH_UP, len(known) - 1)
    if span < 1 or not (step := np.median(known[span:] - known[:-span]) / span) > 0:
        return np.full(len(values), np.nan)
    per_second = step / (np.median(values[values > 0]) * SECONDS[unit])
    units_s = [SECONDS[name] for name in ([clock.unit] if clock.unit else _CLOCK_UNITS)]
    unit_s = min(units_s, key=lambda size: abs(np.log(per_second * size)))
    if per_second * unit_s < 0.5:
        raise PulsemeterError(
            f"{column} has several rows for each beat, by {clock}: give one row a beat, "
            "or choose the waveform with --column"
        )
    return np.asarray((clock.values - known[0]) * unit_s)


def _counts_1024ths(values: Floats, times_s: Floats) -> bool:
    if len(values) <= 2 * _CATCH_UP:
        return False
    with np.errstate(all="ignore"):
        per_second = np.diff(np.cumsum(values)[::_CATCH_UP]) / np.diff(times_s[::_CATCH_UP])
    return bool(np.mean(np.abs(per_second - 1024) < 6) > 0.5)


def _gaps_s(intervals_s: Floats, times_s: Floats) -> Floats:
    """The time that went missing before each interval, by a clock that may be coarse or late."""
    gaps_s = np.zeros(len(intervals_s))
    rows = np.flatnonzero((intervals_s > 0) & ~np.isnan(times_s))
    if len(rows) < 2:
        return gaps_s
    typical_s = np.median(intervals_s[rows])
    filled = np.where(intervals_s > 0, intervals_s, typical_s)
    ends_s = np.cumsum(filled)
    # A row's time is that of its interval's end, or else of its start.
    behind_s = min(
        ((times_s - own_s)[rows] for own_s in (ends_s, ends_s - filled)),
        key=lambda behind: float(np.median(np.abs(np.diff(behind)))),
    )
    reset = np.diff(times_s[rows]) < -typical_s
    steps_s = np.where(reset, 0, np.diff(behind_s))
    # Loss only ever puts the clock ahead, so its steps back measure its own jitter.
    jitter_s = max(0, -np.percentile(steps_s, 5), float(not np.any(times_s[rows] % 1)))
    if jitter_s > 0.1 * typical_s:
        ahead_s = np.append(0, np.cumsum(steps_s))
        least_s = scipy.ndimage.minimum_filter1d(ahead_s, _CATCH_UP, origin=-(_CATCH_UP // 2))
        steps_s = np.diff(least_s)
    gaps_s[rows[1:]] = np.where(steps_s > 0.3 * typical_s + jitter_s, steps_s, reset * typical_s)
    return gaps_s
