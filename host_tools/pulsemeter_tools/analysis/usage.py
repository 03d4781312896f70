"""Which of a file's channels had a sensor on them."""

from collections.abc import Sequence

from pulsemeter_tools.analysis import echo
from pulsemeter_tools.analysis.beats import Beats
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.model.arrays import runs

_RUN = 6  # of accepted intervals, as the board asks before it believes a pulse


def in_use(analyses: Sequence[Analysis]) -> tuple[list[Analysis], list[str]]:
    """Those with a pulse of their own, or all if none has; and what to say of the channels."""
    if not any(map(_has_pulse, analyses)):
        return list(analyses), []
    kept, remarks = [], []
    for before, one in zip([None, *analyses], analyses, strict=False):
        name = f"channel {one.track.channel}"
        left_out = f"It is left out, unless you give --{name}"
        if not _has_pulse(one):
            remarks.append(f"{name} has no pulse ({one.doubt or one.quality}). {left_out}")
        elif before and _has_pulse(before) and echo.is_echo_track(one.track, before.track):
            remarks.append(
                f"{name} only echoes {before.track.channel}, like an open pin. {left_out}"
            )
        else:
            kept.append(one)
            if before and is_one_heart(one, before):
                remarks.append(f"{name} has the same heartbeat as {before.track.channel}")
    return kept, remarks


def is_one_heart(one: Analysis, other: Analysis) -> bool:
    accepted_s = one.beats.times_s[1:][one.beats.accepted]
    return echo.lags_of_beats_s(accepted_s, other.beats.times_s) is not None


def has_run(beats: Beats) -> bool:
    return any(run.stop - run.start >= _RUN for run in runs(beats.accepted))


def _has_pulse(analysis: Analysis) -> bool:
    return has_run(analysis.beats) or analysis.metrics["mean_hr_bpm"] is not None
