"""The live readout in a terminal: a panel that updates, or plain lines for a pipe."""

import json
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import asdict

import numpy as np
from rich.console import Group, RenderableType
from rich.filesize import decimal
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from pulsemeter.core import words
from pulsemeter_tools.formats.recording.writer import Recorder
from pulsemeter_tools.live.usage import Usage
from pulsemeter_tools.model import timing, wording
from pulsemeter_tools.model.events import Beat, Event, Gap, Info, Losses, Marker, Reading, Samples
from pulsemeter_tools.views import terminal

WAITING = "No data is coming. Check the cable: measuring goes on when the board is back."
_STALE_S = 3.0  # a reading comes every second
_TRACE_S = 4.0
_TRACE_COLUMNS = 72
# Rows of the panel: each metric's key, and how to write it.
ROWS = (
    {"rate_bpm": "{:.0f} bpm"},
    {
        "rmssd_ms": "RMSSD {:.1f} ms",
        "rmssd_excess_ms": "({:.1f} may be noise)",
        "pnn50_pct": "pNN50 {:.1f} %",
    },
    {"sdnn_ms": "SDNN {:.1f} ms", "sd1_ms": "SD1 {:.1f} ms", "sd2_ms": "SD2 {:.1f} ms"},
    {"lf_ms2": "LF {:.0f} ms²", "hf_ms2": "HF {:.0f} ms²", "lf_hf": "LF/HF {:.2f}"},
)
_ROW_NAMES = ("rate", "RMSSD, pNN50", "SDNN, SD1, SD2", "LF, HF")


def row(reading: Reading, index: int) -> Text:
    """The row's numbers, or the reason why there are none."""
    formats, metrics = ROWS[index], reading.metrics
    first = next(iter(formats))
    if metrics.get(first) is None:  # older firmware and recordings lack some metrics
        reason = reading.withheld.get(first, "not measured")
        return Text(f"no {_ROW_NAMES[index]} ({reason})", style="dim")
    shown = [form.format(metrics[k]) for k, form in formats.items() if metrics.get(k) is not None]
    if "rmssd_excess_ms" in formats and metrics.get("rmssd_excess_ms") is None:
        shown.insert(1, f"({wording.NOISE_NOT_CHECKED})")
    if "lf_hf" in formats and "lf_hf" in reading.withheld:
        names = "HF or LF/HF" if "hf_ms2" in reading.withheld else "LF/HF"
        shown.append(f"no {names} ({wording.without_advice(reading.withheld['lf_hf'])})")
    return Text("   ".join(shown), style="bold" if index < 2 else "")


def describe_losses(counts: dict[str, int]) -> str:
    return ", ".join(f"{name.replace('_', ' ')} {n}" for name, n in counts.items() if n)


def extent(recorder: Recorder) -> str:
    return f"{wording.minutes(round(recorder.saved_s))}, {decimal(recorder.size_bytes)}"


def faults_in(info: Info) -> list[str]:
    return list(map(terminal.printable, info.faults))


def left_out(usage: Usage) -> list[str]:
    return [f"{letter} {words.LEFT_OUT}" for letter in usage.left_out()]


class Dashboard:
    def __init__(self) -> None:
        self._info = Info("waiting for the board")
        self._readings: dict[str, Reading] = {}
        self._traces: dict[str, deque[int]] = {}
        self._beats: dict[str, list[int]] = defaultdict(lambda: [0, 0])  # accepted, rejected
        self._usage = Usage()
        self._lost = ""
        self._now_s = 0.0

    def take(self, event: Event) -> None:
        self._now_s = max(self._now_s, timing.end_s([event]) or 0)
        self._usage.take(event)
        if isinstance(event, Info):
            self._info = event
        elif isinstance(event, Reading):
            self._readings[event.channel] = event
        elif isinstance(event, Samples):
            trace: deque[int] = deque(maxlen=round(_TRACE_S * event.rate_hz))
            self._traces.setdefault(event.channel, trace).extend(event.values.tolist())
        elif isinstance(event, Beat) and event.interval_ms is not None:
            self._beats[event.channel][event.verdict != "accepted"] += 1
        elif isinstance(event, Losses):
            self._lost = describe_losses(event.counts)

    def _trace(self, channel: str) -> Text:
        values = np.array(self._traces.get(channel, ()))
        if len(values) < _TRACE_COLUMNS:
            return Text()
        means = np.array([part.mean() for part in np.array_split(values, _TRACE_COLUMNS)])
        bars = "▁▂▃▄▅▆▇█" if terminal.out.encoding.startswith("utf") else "_.-~*^"
        heights = (means - means.min()) / max(np.ptp(means), len(bars)) * (len(bars) - 1)
        return Text("".join(bars[round(height)] for height in heights), "red", no_wrap=True)

    def _panel(self, reading: Reading) -> Panel:
        accepted, rejected = self._beats[reading.channel]
        good = reading.quality == "good"
        state = wording.advised(reading.quality, reading.advice)
        return Panel(
            Group(self._trace(reading.channel), *(row(reading, i) for i in range(len(ROWS)))),
            title=Text.assemble(f"{reading.channel}  ", (state, "green" if good else "yellow")),
            title_align="left",
            subtitle=Text(f"{accepted} intervals accepted, {rejected} rejected"),
            subtitle_align="right",
            width=_TRACE_COLUMNS + 4,
        )

    def render(self, silent: bool = False) -> RenderableType:
        """Old numbers go, in a silence and after it: they would pass for new ones."""
        readings = (one for key, one in sorted(self._readings.items()) if self._usage.shows(key))
        panels = [self._panel(one) for one in readings if one.time_s > self._now_s - _STALE_S]
        name = terminal.printable(self._info.name)
        return Group(
            Text(f"{name}   {wording.minutes(self._now_s)}   Ctrl-C stops"),
            *([Text(WAITING, "bold yellow")] if silent else panels),
            *(Text(fault, "yellow") for fault in faults_in(self._info)),
            *(Text(line, "dim") for line in left_out(self._usage)),
            Text(f"losses: {self._lost or 'none'}", "dim"),
        )


def _plain_lines(events: Iterable[Event]) -> Iterator[str]:
    lost, usage, named = "", Usage(), set()
    for event in events:
        usage.take(event)
        if isinstance(event, Info):
            yield terminal.printable(event.name)
            yield from faults_in(event)
        elif isinstance(event, Reading) and not usage.shows(event.channel):
            if event.channel not in named:
                named.add(event.channel)
                yield f"{event.time_s:6.0f} s  {event.channel}  {words.LEFT_OUT}"
        elif isinstance(event, Reading):
            rows = 1 if event.metrics["rate_bpm"] is None else 2
            numbers = "   ".join(row(event, index).plain for index in range(rows))
            yield f"{event.time_s:6.0f} s  {event.channel}  {event.quality:10}  {numbers}"
        elif isinstance(event, Gap) and (not event.channel or usage.shows(event.channel)):
            yield f"{event.time_s:6.0f} s  {event.channel or '*'}  gap: {event.reason}"
        elif isinstance(event, Marker):
            yield f"{event.time_s:6.0f} s  *  marker {terminal.printable(event.note)}".rstrip()
        elif isinstance(event, Losses) and describe_losses(event.counts) != lost:
            lost = describe_losses(event.counts)
            yield f"{event.time_s:6.0f} s  *  losses: {lost}"


def show(
    batches: Iterable[list[Event]],
    below: Callable[[], RenderableType] | None = None,
    is_silent: Callable[[], bool] = lambda: False,
) -> None:
    """Follow a source to its end. `below` draws something more under the readout."""
    if not terminal.out.is_terminal:
        for line in _plain_lines(event for events in batches for event in events):
            print(line, flush=True)
        if below:
            terminal.out.print(below())
        return
    dashboard = Dashboard()

    def picture() -> RenderableType:
        readout = dashboard.render(is_silent())
        return Group(readout, below()) if below else readout

    with Live(picture(), console=terminal.out, auto_refresh=False) as live:
        for count, events in enumerate(batches):
            for event in events:
                dashboard.take(event)
            live.update(picture(), refresh=count % 2 == 0)


def show_json(batches: Iterable[list[Event]]) -> None:
    """One object a line, for every event but the samples."""
    for events in batches:
        for event in events:
            if not isinstance(event, Samples):
                line = json.dumps({"event": type(event).__name__.lower()} | asdict(event))
                print(line, flush=True)
