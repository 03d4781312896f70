"""The report's pictures. No text from a file is drawn: Matplotlib would read $ as mathematics."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from pulsemeter_tools.analysis.desktop import spectrum
from pulsemeter_tools.analysis.metrics import HISTOGRAM_BIN_MS
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import import_extra

_BLUE, _ORANGE, _GREY, _INK = "#1f63a8", "#d95f02", "#aab2bd", "#1c2430"
_EXCERPT_S = 15
_ENVELOPE_COLUMNS = 1500
_MOST_MARKERS = 100
_MOST_BINS = 400


def pictures(analysis: Analysis) -> Iterator[tuple[str, bytes]]:
    """Each caption and PNG that the recording supports."""
    curves = analysis.series()
    waveform, fs_hz = analysis.track.waveform, analysis.track.fs_hz
    if waveform is not None and fs_hz and np.isfinite(waveform).any():
        yield (
            "The waveform. All of it, then the shaded part, with a line at each beat.",
            _draw(analysis, (waveform, fs_hz), _envelope, _excerpt),
        )
    if len(analysis.beats.accepted):
        yield (
            "The intervals. Rejected ones that are off the scale stand at its edge.",
            _draw(analysis, curves, _intervals),
        )
    if curves:
        yield (
            "The accepted intervals. Each against the one before (Poincaré), and their histogram.",
            _draw(analysis, curves, _poincare, _histogram),
        )
    if "lags_s" in curves:
        yield (
            "Rhythms in the intervals. Their spectrum, and their autocorrelation.",
            _draw(analysis, curves, _spectrum, _autocorrelation),
        )


def _draw(analysis: Analysis, data: Any, *painters: Any) -> bytes:
    figure = import_extra("matplotlib.figure", "plots").Figure((10, 3.2), layout="constrained")
    for axes, paint in zip(
        figure.subplots(1, len(painters), squeeze=False)[0], painters, strict=True
    ):
        axes.spines[["top", "right"]].set_visible(False)
        paint(axes, analysis, data)
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=150, metadata={"Software": None})
    return png.getvalue()


def _time_axis(axes: Any, analysis: Analysis) -> float:
    """Label the axis, draw the markers, and give the seconds in its unit."""
    end_s = analysis.end_s
    unit, size_s = ("h", 3600) if end_s > 3 * 3600 else ("min", 60) if end_s > 600 else ("s", 1)
    axes.set(xlabel=f"Time ({unit})", xlim=(0, end_s / size_s))
    for number, marker in enumerate(analysis.track.markers[:_MOST_MARKERS], 1):
        at = marker.time_s / size_s
        axes.axvline(at, color=_INK, linestyle=":", linewidth=1)
        axes.annotate(f" {number}", (at, 1), xycoords=axes.get_xaxis_transform(), va="top")
    return size_s


def _excerpt_start_s(analysis: Analysis) -> float:
    ends_s = analysis.beats.times_s[1:][analysis.beats.accepted]
    middle_s = ends_s[len(ends_s) // 2] if len(ends_s) else analysis.end_s / 2
    return max(analysis.track.start_s, float(middle_s) - _EXCERPT_S / 2)


def _envelope(axes: Any, analysis: Analysis, wave: tuple[Floats, float]) -> None:
    values, fs_hz = wave
    size_s = _time_axis(axes, analysis)
    starts = np.arange(0, len(values), -(-len(values) // _ENVELOPE_COLUMNS))
    lows, highs = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
    times = (analysis.track.start_s + starts / fs_hz) / size_s
    axes.fill_between(times, lows, highs, color=_BLUE, linewidth=0.4)
    start_s = _excerpt_start_s(analysis)
    axes.axvspan(start_s / size_s, (start_s + _EXCERPT_S) / size_s, color=_GREY, alpha=0.5)
    axes.set_ylabel("Signal")


def _excerpt(axes: Any, analysis: Analysis, wave: tuple[Floats, float]) -> None:
    (values, fs_hz), start_s = wave, _excerpt_start_s(analysis)
    first = round((start_s - analysis.track.start_s) * fs_hz)
    shown = values[first : first + round(_EXCERPT_S * fs_hz)]
    axes.plot(start_s + np.arange(len(shown)) / fs_hz, shown, color=_BLUE, linewidth=1)
    beats = analysis.beats
    for i in range(*np.searchsorted(beats.times_s, [start_s, start_s + _EXCERPT_S])):
        color = _GREY if i == 0 or beats.accepted[i - 1] else _ORANGE
        axes.axvline(beats.times_s[i], color=color, linewidth=0.8, zorder=0)
    axes.set_xlabel("Time (s)")


def _intervals(axes: Any, analysis: Analysis, curves: dict[str, Floats]) -> None:
    beats, size_s = analysis.beats, _time_axis(axes, analysis)
    times, lengths_ms, kept = beats.times_s[1:] / size_s, beats.intervals_ms, beats.accepted
    usual_ms = lengths_ms[kept] if kept.any() else lengths_ms
    shown_ms = lengths_ms.clip(0.8 * usual_ms.min(), 1.2 * usual_ms.max())
    dots = 3 if len(times) < 3000 else 1
    axes.plot(times[kept], shown_ms[kept], "o", color=_BLUE, markersize=dots, label="accepted")
    axes.plot(times[~kept], shown_ms[~kept], "x", color=_ORANGE, markersize=5, label="rejected")
    if curves:
        label = "moving average" + (", detrended" if analysis.options.detrend else "")
        axes.plot(curves["nn_s"] / size_s, curves["ema_ms"], color=_INK, linewidth=1, label=label)
    axes.set_ylabel("Interval (ms)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False)


def _poincare(axes: Any, analysis: Analysis, curves: dict[str, Floats]) -> None:
    adjacent = np.diff(np.flatnonzero(analysis.beats.accepted)) == 1
    earlier, later = curves["nn_ms"][:-1][adjacent], curves["nn_ms"][1:][adjacent]
    axes.plot(earlier, later, "o", color=_BLUE, markersize=2.5, alpha=0.5, markeredgewidth=0)
    sd1, sd2 = analysis.metrics["sd1_ms"], analysis.metrics["sd2_ms"]
    if sd1 is not None and sd2 is not None:
        turn = np.linspace(0, 2 * np.pi, 100)
        along, across = sd2 * np.cos(turn) / 2**0.5, sd1 * np.sin(turn) / 2**0.5
        ellipse = earlier.mean() + along - across, later.mean() + along + across
        axes.plot(*ellipse, color=_INK, linewidth=1.2, label="SD1 and SD2")
        axes.legend(loc="upper left", frameon=False)
    axes.set(xlabel="Interval (ms)", ylabel="Next interval (ms)")
    axes.set_aspect("equal", adjustable="datalim")


def _histogram(axes: Any, analysis: Analysis, curves: dict[str, Floats]) -> None:
    values = curves["nn_ms"]
    step_ms = max(HISTOGRAM_BIN_MS, np.ptp(values) / _MOST_BINS)
    edges = np.arange(values.min() - step_ms / 2, values.max() + step_ms, step_ms)
    axes.hist(values, edges, color=_BLUE, histtype="stepfilled")
    axes.set(xlabel="Interval (ms)", ylabel="Count")


def _spectrum(axes: Any, analysis: Analysis, curves: dict[str, Floats]) -> None:
    if "frequencies_hz" not in curves:
        axes.set_axis_off()
        reason = f"Spectrum withheld: {analysis.withheld.get('lf_ms2')}"
        axes.text(0.5, 0.5, reason, ha="center", transform=axes.transAxes)
        return
    hz, density = curves["frequencies_hz"], curves["density_ms2_per_hz"]
    axes.plot(hz, density, color=_INK, linewidth=1)
    for name, color in (("lf", _BLUE), ("hf", _GREY)):
        band = np.linspace(*spectrum.BANDS_HZ[f"{name}_ms2"], 200)
        axes.fill_between(band, np.interp(band, hz, density), color=color, label=name.upper())
    axes.set(xlabel="Frequency (Hz)", ylabel="Density (ms²/Hz)", xlim=(0, 0.5), ylim=(0, None))
    axes.legend(frameon=False)


def _autocorrelation(axes: Any, analysis: Analysis, curves: dict[str, Floats]) -> None:
    axes.axhline(0, color=_GREY, linewidth=0.8)
    axes.plot(curves["lags_s"], curves["autocorrelation"], color=_BLUE)
    axes.set(xlabel="Lag (s)", ylabel="Correlation", xlim=(0, None), ylim=(-1, 1))
