"""What people call each metric, for the terminal and the report."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pulsemeter.core import words
from pulsemeter_tools.model.wording import explain, without_advice

if TYPE_CHECKING:
    from pulsemeter_tools.analysis.result import Analysis

LABELS = {
    "mean_hr_bpm": ("Mean rate", "BPM"),
    "fft_rate_bpm": ("Rate by FFT", "BPM"),
    "breathing_per_min": ("Breathing", "/min"),
    "mean_nn_ms": ("Mean interval", "ms"),
    "rmssd_ms": ("RMSSD", "ms"),
    "rmssd_excess_ms": ("  of it, noise", "ms"),
    "sdnn_ms": ("SDNN", "ms"),
    "sdsd_ms": ("SDSD", "ms"),
    "sdann_ms": ("SDANN", "ms"),
    "nn50": ("NN50", ""),
    "pnn50_pct": ("pNN50", "%"),
    "triangular_index": ("Triangular index", ""),
    "sd1_ms": ("SD1", "ms"),
    "sd2_ms": ("SD2", "ms"),
    "stress_index": ("Stress index", ""),
    "dfa_alpha1": ("DFA alpha 1", ""),
    "dfa_alpha2": ("DFA alpha 2", ""),
    "sample_entropy": ("Sample entropy", ""),
    "ulf_ms2": ("ULF", "ms²"),
    "vlf_ms2": ("VLF", "ms²"),
    "lf_ms2": ("LF", "ms²"),
    "hf_ms2": ("HF", "ms²"),
    "lf_hf": ("LF/HF", ""),
    "lf_nu": ("LF, normalised", "n.u."),
    "hf_nu": ("HF, normalised", "n.u."),
    "lf_peak_hz": ("LF peak", "Hz"),
    "hf_peak_hz": ("HF peak", "Hz"),
}
_DECIMALS = {"nn50": 0, "lf_peak_hz": 3, "hf_peak_hz": 3} | dict.fromkeys(
    ("lf_hf", "dfa_alpha1", "dfa_alpha2", "sample_entropy"), 2
)
_WINDOW_KEYS = (
    "mean_hr_bpm",
    "rmssd_ms",
    "rmssd_excess_ms",
    "sdnn_ms",
    "pnn50_pct",
    "lf_hf",
    "breathing_per_min",
)
WINDOW_HEADER = ["From", *(" ".join(LABELS[key]).strip() for key in _WINDOW_KEYS)]


def figure(key: str, value: float) -> str:
    return f"{value:.{_DECIMALS.get(key, 1)}f}"


def rows(metrics: dict[str, float | None], withheld: dict[str, str]) -> list[tuple[str, str, str]]:
    """Each metric's name, its figure, and its unit or the reason why it has no figure."""
    return [
        (name, "-", f"withheld: {_brief(withheld[key])}")
        if (value := metrics[key]) is None
        else (name, figure(key, value), _remark(key, metrics) or unit)
        for key, (name, unit) in LABELS.items()
        if key in metrics
    ]


def _remark(key: str, metrics: dict[str, float | None]) -> str:
    from pulsemeter_tools.analysis.breathing import SLOW_PER_MIN  # --help must not load NumPy

    if key == "lf_hf" and (per_min := metrics.get("breathing_per_min")) and per_min < SLOW_PER_MIN:
        return f"raised by slow breathing, {per_min:.1f} a minute"
    return ""


def _brief(reason: str) -> str:
    """The quality's line has the advice for all other reasons."""
    state = without_advice(reason)
    in_full = state in ("too short", "unclear", "too fast", "changing", "no waveform")
    return reason.replace(":", ",") if in_full else state


def window_rows(analysis: "Analysis") -> Iterator[list[str]]:
    for window in analysis.windows:
        metrics, withheld = window.summary.metrics, window.summary.withheld
        row = [clock(window.start_s)]
        for key in _WINDOW_KEYS:
            if (value := metrics[key]) is not None:
                row.append(figure(key, value))
            else:  # a reason stands once
                reason = without_advice(withheld[key])
                row.append("-" if reason in row else reason)
        yield row


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def verdict(name: str) -> str:
    """Why an interval was left out. One that ends at the first beat of a run spans a gap."""
    return "gap" if name == "first" else name


def state(analysis: "Analysis") -> str:
    """The signal's, with advice unless it is good; or else what is amiss with the file."""
    return analysis.doubt or explain(words.STATES.index(analysis.quality))
