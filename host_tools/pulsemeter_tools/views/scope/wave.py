"""One channel's last ten seconds: the waveform, its beats and their verdicts, markers and gaps."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtWidgets import QSizePolicy

from pulsemeter_tools.model.events import Gap, Marker
from pulsemeter_tools.views import terminal
from pulsemeter_tools.views.scope import style
from pulsemeter_tools.views.scope.history import WAVE_S, History

_LONGEST_LABEL = 40
_MOST_LABELS = 24


def new_plot(x_label: str, y_label: str) -> Any:
    """A plot that follows the data, not the mouse."""
    plot = pg.PlotWidget(enableMenu=False, labels={"bottom": x_label, "left": y_label})
    plot.setMouseEnabled(False, False)
    plot.hideButtons()
    plot.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
    plot.getAxis("left").setWidth(64)
    for side in ("left", "bottom"):
        plot.getAxis(side).enableAutoSIPrefix(False)
    return plot


def dots(plot: Any, colour: str, size: int, symbol: str = "o") -> Any:
    item = pg.ScatterPlotItem(pen=None, brush=colour, size=size, symbol=symbol)
    plot.addItem(item)
    return item


class Wave:
    """Time is drawn back from now, so that the axes stand still and need no new layout."""

    def __init__(self, letter: str) -> None:
        self.letter = letter
        self.widget = new_plot("seconds ago", f"channel {letter}")
        self.widget.setRange(xRange=(0, WAVE_S), yRange=(0, 1), padding=0)
        self.widget.invertX()
        self.curve = pg.PlotCurveItem(pen=style.colour(letter), connect="finite")
        self.widget.addItem(self.curve)
        self.beats = dots(self.widget, style.colour(letter), 9)
        self.rejected = dots(self.widget, style.REJECTED, 14, "x")
        self._lines = pg.PlotCurveItem(pen=pg.mkPen(style.FAINT, dash=(4, 4)), connect="pairs")
        self.widget.addItem(self._lines)
        self.labels: dict[tuple[float, str], Any] = {}
        self._range = (0.0, 1.0)

    def draw(self, history: History) -> None:
        channel, now_s = history.channels[self.letter], history.now_s
        times_s, values = channel.wave()
        self.curve.setData(now_s - times_s, values)
        axis = self.widget.getAxis("left")
        if axis.style["showValues"] != bool(len(values)):  # beats alone have no height
            axis.setStyle(showValues=bool(len(values)))
        low, high = self._fit(values[np.isfinite(values)])
        beats = [beat for beat in channel.beats if beat.time_s > now_s - WAVE_S]
        bad = [beat for beat in beats if beat.verdict not in ("accepted", "first")]
        for item, shown in (
            (self.beats, [b for b in beats if b not in bad]),
            (self.rejected, bad),
        ):
            at_s = np.array([beat.time_s for beat in shown])
            heights = np.interp(at_s, times_s, values) if len(values) else np.full(len(at_s), 0.5)
            item.setData(now_s - at_s, np.nan_to_num(heights, nan=(low + high) / 2))
        flags = [
            flag
            for flag in history.flags
            if flag.time_s > now_s - WAVE_S
            and getattr(flag, "channel", None) in (None, self.letter)
        ]
        ages_s = [now_s - flag.time_s for flag in flags]
        self._lines.setData(np.repeat(ages_s, 2), np.tile([low, high], len(flags)))
        words = {(beat.time_s, beat.verdict): False for beat in bad}
        self._label(words | {(flag.time_s, _words(flag)): True for flag in flags}, now_s)

    def _fit(self, values: Any) -> tuple[float, float]:
        """Keep the scale while the trace fits and fills it: a twitching one is hard to read."""
        low, high = self._range
        least, most = (
            (values.min(), max(values.max(), values.min() + 8)) if len(values) else (0, 1)
        )
        if least < low or most > high or most - least < 0.5 * (high - low):
            margin = 0.2 * (most - least)
            self._range = (float(least - margin), float(most + margin))
            self.widget.setYRange(*self._range, padding=0)
        return self._range

    def _label(self, on_top: dict[tuple[float, str], bool], now_s: float) -> None:
        wanted = sorted(on_top)[-_MOST_LABELS:]
        for key in self.labels.keys() - wanted:
            self.widget.removeItem(self.labels.pop(key))
        for key in wanted:
            if key not in self.labels:
                colour, anchor = (style.INK, (1, 0)) if on_top[key] else (style.REJECTED, (0.5, 1))
                self.labels[key] = pg.TextItem(key[1], colour, anchor=anchor)
                self.widget.addItem(self.labels[key])
            self.labels[key].setPos(now_s - key[0], self._range[on_top[key]])


def _words(flag: Marker | Gap) -> str:
    words = flag.note or "marker" if isinstance(flag, Marker) else f"gap: {flag.reason}"
    return terminal.printable(
        words if len(words) <= _LONGEST_LABEL else f"{words[:_LONGEST_LABEL]}…"
    )
