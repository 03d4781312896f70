"""One self-contained HTML file: the numbers, the plots, and what was rejected and why."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from pulsemeter.core import names
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.views import labels, night, page
from pulsemeter_tools.views.page import table, tag
from pulsemeter_tools.views.reports import lead, plots, side_by_side, through_the_night

_MOST_LISTED = 500
_AS_ONE = (
    "These take it as one record, with any restless parts, so they may differ from the above."
)
_WHY = {
    "first": "Data is missing here, or contact was lost.",
    "short": "An extra, premature or bouncing beat.",
    "long": "A missed or late beat, or the pause after an early one.",
    "misshapen": "A pulse at either end is unlike the others.",
    "poor signal": "The signal was too poor to time a beat, or was a lamp's flicker.",
    "stalled": "The board stalled, which may have shifted either end.",
}


def report(
    analyses: Sequence[Analysis],
    path: str | PathLike[str],
    *,
    title: str = "Pulse report",
    force: bool = False,
) -> Path:
    """Write the report on a recording's channels."""
    parts = (part for one in analyses for part in _channel(one, one is analyses[0]))
    page.write(Path(path), title, parts, force)
    return Path(path)


def _channel(analysis: Analysis, is_first: bool) -> list[str]:
    rows = labels.rows(analysis.metrics, analysis.withheld)
    third = -(-len(rows) // 3)
    return [
        tag("h2", f"Channel {analysis.track.channel}"),
        tag("p", _stretch(analysis)) if analysis.cut else "",
        page.cards(lead.cards(analysis)),
        *(tag("p", f"Warning: {warning}") for warning in analysis.track.warnings),
        tag("p", lead.ABOUT_RMSSD) if is_first else "",
        *through_the_night.section(analysis),
        *side_by_side.section(analysis),
        tag("h3", "Beat by beat") if len(analysis.beats.accepted) else "",
        *plots.figures(analysis),
        tag("h3", "All numbers"),
        tag("p", _AS_ONE) if analysis.five_minute else "",
        '<div class="numbers">',
        *(table((), rows[first : first + third]) for first in range(0, len(rows), third)),
        "</div>",
        tag("h3", "How they were made"),
        table((), _facts(analysis)),
        *_rejected(analysis),
        *_windows(analysis),
        *_markers(analysis),
    ]


def _facts(analysis: Analysis) -> list[tuple[str, str]]:
    options, started = analysis.options, night.wall_time(analysis, analysis.start_s)
    method = [
        "gate off" if options.keep_all else "gate on",
        "Lomb-Scargle"
        if options.spectrum == "lomb"
        else f"Welch, resampled by {options.resample}",
        f"detrended with λ = {options.detrend:g}" if options.detrend else "not detrended",
        *([f"detector: {options.detector}"] if options.detector else []),
    ]
    return [
        ("Read as", analysis.track.description),
        *([("Started", f"{started:%Y-%m-%d %H:%M}")] if started else []),
        ("Length", labels.clock(analysis.end_s - analysis.start_s)),
        ("Method", "; ".join(method)),
    ]


def _stretch(analysis: Analysis) -> str:
    name = f' ("{analysis.segment}")' if analysis.segment else ""
    return f"Only from {labels.clock(analysis.start_s)} to {labels.clock(analysis.end_s)}{name}."


def _rejected(analysis: Analysis) -> list[str]:
    beats, heading = analysis.beats, tag("h3", "What was rejected, and why")
    if not analysis.rejected:
        return [heading, tag("p", "Nothing." if len(beats.accepted) else "No beats were found.")]
    counts = ((labels.verdict(v), n, _WHY.get(v, "")) for v, n in analysis.rejected.items())
    places = np.flatnonzero(~beats.accepted)
    listed = places[:_MOST_LISTED]
    each = (
        (f"{end_s:.2f}", f"{length_ms:.0f}", labels.verdict(names.VERDICTS[verdict]))
        for end_s, length_ms, verdict in zip(
            beats.times_s[1:][listed],
            beats.intervals_ms[listed],
            beats.verdicts[1:][listed],
            strict=True,
        )
    )
    which = "Each one" if len(listed) == len(places) else f"The first {len(listed)}"
    return [
        heading,
        table(("Verdict", "Intervals", "Meaning"), counts),
        f"<details>{tag('summary', which)}",
        table(("Ends at (s)", "Length (ms)", "Verdict"), each),
        "</details>",
    ]


def _windows(analysis: Analysis) -> list[str]:
    if not analysis.windows:
        return []
    return [tag("h3", "By window"), table(labels.WINDOW_HEADER, labels.window_rows(analysis))]


def _markers(analysis: Analysis) -> list[str]:
    rows = [(i + 1, labels.clock(m.time_s), m.note) for i, m in enumerate(analysis.track.markers)]
    return [tag("h3", "Markers"), table(("Number", "At", "Note"), rows)] if rows else []
