"""Which columns of a table to take, and whether they are a waveform, intervals or beat times."""

import re

import numpy as np

from pulsemeter_tools.formats.files import cells, intervals, likeness, sampled
from pulsemeter_tools.formats.files.table import SAMPLE_ROWS, Column, Table
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.track import CHANNELS, ReadOptions, Track

_MOST_CHANNELS = 8
# What the words of a name suggest. The first that fits wins.
_ROLES = {
    "other": r"index|idx|id|no|nr|row|seq\w*|hr|bpm|rate|spo|ecg|ekg|resp\w*|acc\w*|gyro\w*"
    r"|temp|temperature|ambient|quality|label\w*|flag|marker|status|error|artifact|artefact",
    "time": r"t|time\w*|clock|date\w*|elapsed|since|cumul\w*|zeit\w*|onset|peaks?",
    "intervals": r"rr[is]?|rrms|rrinterval\w*|nni?|ibis?|ppi?|interval\w*|interbeat|period",
    "waveform": r"ppg|pleth\w*|bvp|pulse|signal|wave\w*|raw|adc|analog|ir|red|green|volt\w*",
}


def tracks(table: Table, options: ReadOptions) -> list[Track]:
    _take_empatica_rate(table)
    if _is_newest_first(table):
        table.reverse()
    filled = [column for column in table.columns if not np.isnan(column.values).all()]
    chosen = [_find(filled, wanted) for wanted in options.columns]
    clocks = [c for c in filled if not any(c is d for d in chosen) and _is_clock(c, len(filled))]
    values = chosen or _choose([c for c in filled if not any(c is d for d in clocks)], options)
    if not values:
        values = _last_resort(filled, clocks, options)
        clocks = [clock for clock in clocks if clock is not values[0]]
    if not chosen:  # a sketch may print its latest interval beside each sample
        values = [c for c in values if not likeness.are_repeated(_present(c))] or values
    if not (chosen or options.kind or options.fs_hz):  # a heart rate often stands beside them
        values = [column for column in values if _holds_intervals(column, clocks)] or values
    if len(values) > _MOST_CHANNELS and not chosen:
        raise PulsemeterError(f"{len(values)} columns could be the pulse: choose with --column")
    found = []
    for channel, column in zip(CHANNELS, values, strict=False):
        kind = options.kind or _kind(column, clocks, table, options)
        if kind == "waveform":
            track = sampled.track(channel, column, clocks, table, options)
        elif kind == "times":
            track = intervals.from_times(channel, column, table, options)
        else:
            track = intervals.from_intervals(channel, column, clocks, table, options)
            track.warnings += [] if clocks or options.kind else _doubts(column, options)
        track.warnings += _missing(column, table)
        found.append(track)
    return found


def role_of(name: str) -> str | None:
    words = cells.words(name)
    if "interval" in words and "beat" in words:
        return "intervals"
    if any(re.fullmatch(_ROLES["intervals"], word) for word in words):
        words = [word for word in words if word not in ("ecg", "ekg")]  # only their source
    for role, pattern in _ROLES.items():
        if any(re.fullmatch(pattern, word) for word in words):
            return role
    return None


def _present(column: Column) -> Floats:
    """Enough of the column's values to judge it by."""
    values = column.values[:SAMPLE_ROWS]
    return values[~np.isnan(values)]


def _take_empatica_rate(table: Table) -> None:
    """An Empatica waveform starts with its Unix time and its rate."""
    values = table.columns[0].values
    if len(table.columns) == 1 and len(values) > 2 and values[0] > 1e8 > 1e4 > values[1] > 0:
        table.fs_hz, table.columns[0].values = float(values[1]), values[2:]


def _is_newest_first(table: Table) -> bool:
    named = [
        c for c in table.columns if role_of(c.name) == "time" or (c.unit and not role_of(c.name))
    ]
    clocks = [_present(c) for c in named] if len(table.columns) > 1 else []
    falling = [len(times) > 10 and likeness.rises(-times) for times in clocks]
    return any(falling) and not any(map(likeness.rises, clocks))


def _find(columns: list[Column], wanted: str) -> Column:
    for column in columns:
        if wanted == str(column.number) or cells.words(wanted) == (cells.words(column.name) or 0):
            return column
    raise PulsemeterError(f"--column {wanted} is none of its numbers: {_listed(columns)}")


def _listed(columns: list[Column]) -> str:
    return ", ".join(map(str, columns))


def _is_row_number(column: Column) -> bool:
    steps = np.diff(_present(column))
    named_as_time = column.unit or role_of(column.name) == "time"
    return len(steps) > 1 and (steps == 1).mean() > 0.9 and not named_as_time


def _is_clock(column: Column, of_columns: int) -> bool:
    role = role_of(column.name)
    if column.is_clock:
        return True
    if role == "other" or _is_row_number(column) or of_columns == 1:
        return False
    values = _present(column)
    return likeness.rises(values) and (role in ("time", None) or likeness.are_times(values))


def _choose(columns: list[Column], options: ReadOptions) -> list[Column]:
    """The columns whose names say what they are; else all that could be a signal."""
    named = {role: [c for c in columns if role_of(c.name) == role] for role in _ROLES}
    if options.kind in ("waveform", "intervals") and named[options.kind]:
        return named[options.kind]
    if named["intervals"] and not (named["waveform"] and _is_held(named["intervals"][0])):
        return named["intervals"]
    if named["waveform"]:
        return named["waveform"]
    left = [c for c in columns if role_of(c.name) != "other" and not _is_row_number(c)]
    return [c for c in left if len(np.unique(_present(c))) > 2] or left[:1]


def _is_held(column: Column) -> bool:
    """Whether a column of intervals only accompanies a waveform: mostly empty, or repeated."""
    steps = np.abs(np.diff(column.values[:SAMPLE_ROWS]))
    return bool((steps > 0).sum() < 0.25 * len(steps))


def _doubts(column: Column, options: ReadOptions) -> list[str]:
    """Why a column that was taken for intervals, with no clock to check it by, may be none."""
    values = _present(column)
    if likeness.are_repeated(values):
        raise PulsemeterError(
            f"{column} repeats each value over many rows, so it is not one interval a beat. "
            "Choose the waveform with --column and --fs, or insist with --kind intervals"
        )
    named = role_of(column.name) or column.unit or options.unit
    if named or not likeness.could_be_counts(values):
        return []
    return [
        f"{column} was taken for intervals, but could be an ADC's counts. "
        "If it is a waveform, give its rate with --fs; if not, --unit ms settles it"
    ]


def _last_resort(filled: list[Column], clocks: list[Column], options: ReadOptions) -> list[Column]:
    """A lone column, whose name may be only a title; or else beat times."""
    lone = len(filled) == 1 and not 30 <= np.median(_present(filled[0])) <= 220  # not BPM
    if lone or (len(filled) == 1 and options.fs_hz):
        return filled
    rates = [column for column in filled if cells.words(column.name) == ["hr"]]
    if clocks and rates and likeness.is_pulse_wave(_present(rates[0])):
        return rates[:1]  # HeartPy's name for a waveform
    if clocks and len(filled) == len(clocks) + sum(map(_is_row_number, filled)):
        return clocks[:1]
    if clocks and options.kind == "times":
        return clocks[:1]
    raise PulsemeterError(
        f"nothing in it is named like a pulse waveform or intervals ({_listed(filled)}); "
        "HRV cannot be had from a heart rate. Choose a column with --column"
    )


def _holds_intervals(column: Column, clocks: list[Column]) -> bool:
    role, values = role_of(column.name), _present(column)
    if role in ("intervals", "waveform"):
        return role == "intervals"
    if clocks:
        return likeness.are_steps_of(column.values[:SAMPLE_ROWS], clocks[0].values[:SAMPLE_ROWS])
    return bool(column.unit or (likeness.unit_of(values) and not likeness.is_pulse_wave(values)))


def _kind(column: Column, clocks: list[Column], table: Table, options: ReadOptions) -> str:
    role, values = role_of(column.name), _present(column)
    named = role in ("time", "intervals") or column.unit or options.unit
    at_a_rate = (options.fs_hz or table.fs_hz) and not (named or clocks)
    if role == "waveform" and not options.unit:
        return "waveform"
    if column.is_clock or (likeness.are_times(values) and not (at_a_rate and np.any(values % 1))):
        return "times"
    if role == "time" and likeness.rises(values) and not options.unit:
        raise PulsemeterError(f"{column} is a clock, and no column beside it holds a signal")
    if options.unit or (not at_a_rate and _holds_intervals(column, clocks)):
        return "intervals"
    if clocks or at_a_rate:
        return "waveform"
    raise PulsemeterError(
        f"{column} does not look like beat intervals. If it is a waveform, give its rate "
        "with --fs; if it is intervals, give their --unit"
    )


def _missing(column: Column, table: Table) -> list[str]:
    rows = np.flatnonzero(np.isnan(column.values))
    if not len(rows):
        return []
    more = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
    return [f"{column} has no number on line {table.line_of(rows[0])}{more}: taken as a gap"]
