"""Phrases that the terminal, the window, the report and JSON share."""

import math
import re
from collections.abc import Sequence

from pulsemeter.core import codes, words

SHARE_AND_PEAK_KEYS = ("lf_hf", "lf_nu", "hf_nu", "lf_peak_hz", "hf_peak_hz")
SPECTRUM_KEYS = ("lf_ms2", "hf_ms2", *SHARE_AND_PEAK_KEYS)
NO_PEAK = "no peak: no one frequency stands out in the band"
NOISE_NOT_CHECKED = words.ADVICE[codes.NO_WAVEFORM]


def word(names: Sequence[str], code: int) -> str:
    return names[code] if code < len(names) else f"code {code}"  # newer firmware may have more


def advised(state: str, advice: str) -> str:
    title = words.title(words.STATES.index(state)) if state in words.STATES else state
    return state if state == "good" else f"{title}: {advice}"


def explain(code: int, key: str = "") -> str:
    """A state of quality, or the reason why that metric is withheld, with what to do about it."""
    if code == codes.TOO_SHORT and key in SPECTRUM_KEYS:
        return words.SPECTRUM_TOO_SHORT
    if code == codes.TOO_SHORT and key == "mean_hr_bpm":
        return too_short("4 beats")
    return advised(word(words.STATES, code), word(words.ADVICE, code))


def too_short(needed: str) -> str:
    return advised(words.STATES[codes.TOO_SHORT], f"it takes {needed}")


def lasting(seconds: float) -> str:
    """A length of time, rounded up to a plain unit."""
    unit, size_s = ("h", 3600) if seconds >= 7200 else ("min", 60) if seconds >= 60 else ("s", 1)
    return f"{math.ceil(seconds / size_s)} {unit}"


def without_advice(reason: str) -> str:
    return reason.partition(":")[0]


def split_fault(fault: str) -> tuple[str, str, str] | None:
    """The channel, problem and advice, if a board's fault is about one channel."""
    found = re.fullmatch(r"([A-H]) ([^:]+): (.+)", fault)
    return (found[1], found[2], found[3]) if found else None


def minutes(seconds: float) -> str:
    return "{}:{:02}".format(*divmod(int(seconds), 60))
