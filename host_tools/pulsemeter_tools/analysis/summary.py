"""The metrics of a whole recording: each is a number, or withheld with the reason."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from pulsemeter.core import codes, words
from pulsemeter.core.hrv import doubt
from pulsemeter.core.spectrum import FEWEST_SEGMENTS
from pulsemeter_tools.analysis.beats import Beats
from pulsemeter_tools.analysis.desktop import hrv, spectrum
from pulsemeter_tools.model.wording import explain

RATE_KEYS = ("mean_hr_bpm", "mean_nn_ms")
VARIABILITY_KEYS = ("rmssd_ms", "sdnn_ms", "sdsd_ms", "nn50", "pnn50_pct", "sd1_ms", "sd2_ms")
SPECTRUM_KEYS = ("lf_ms2", "hf_ms2", "lf_hf")

_FEWEST_INTERVALS = 3  # for a rate
_RATE_COVERED_PCT = 50
_PAUSE_MS = 5000  # a longer interval is time without contact
_LEAST_HF_MS2 = 0.01
_SEGMENTS_USED = 0.5


@dataclass(frozen=True)
class Summary:
    metrics: dict[str, float | None]
    withheld: dict[str, str]  # the reason for each None
    quality: str


def summarise(beats: Beats) -> Summary:
    values = hrv.time_domain(beats.intervals_ms, beats.accepted)
    covered_pct, trouble = _covered_pct(beats), _trouble(beats)
    rate = _rate_doubt(beats, covered_pct, trouble)
    variability = _variability_doubt(beats, values, covered_pct) if rate == codes.GOOD else rate
    if variability == codes.TOO_GAPPY:
        variability = trouble
    bands, powers = _band_powers(beats) if variability == codes.GOOD else (variability, {})
    values |= powers

    doubts = dict.fromkeys(RATE_KEYS, rate) | dict.fromkeys(VARIABILITY_KEYS, variability)
    doubts |= dict.fromkeys(SPECTRUM_KEYS, bands)
    if bands == codes.GOOD and "lf_hf" not in values:
        doubts["lf_hf"] = codes.UNDEFINED
    return Summary(
        {key: values[key] if reason == codes.GOOD else None for key, reason in doubts.items()},
        {key: explain(reason) for key, reason in doubts.items() if reason != codes.GOOD},
        words.STATES[codes.GOOD if variability == codes.TOO_SHORT else variability],
    )


def _covered_pct(beats: Beats) -> int:
    """The share of the time in contact that accepted intervals cover."""
    intervals_ms = beats.intervals_ms
    measured = (beats.verdicts[1:] != codes.FIRST) & (intervals_ms < _PAUSE_MS)
    contact_ms = intervals_ms[measured | beats.accepted].sum()
    # A waveform may also hold stretches too rough for any beat to be found.
    idle = (codes.NO_CONTACT, codes.SETTLING)
    active_s = sum(seconds for state, seconds in beats.quality_s.items() if state not in idle)
    contact_ms = max(contact_ms, 1000 * active_s)
    return int(100 * intervals_ms[beats.accepted].sum() / contact_ms) if contact_ms else 100


def _trouble(beats: Beats) -> int:
    """The commonest thing wrong, to be named if too little is accepted."""
    states = Counter(beats.quality_s)
    del states[codes.GOOD], states[codes.SETTLING]
    if beats.accepted.any():
        del states[codes.NO_CONTACT]
    if states:
        return states.most_common(1)[0][0]
    rejected = Counter(beats.verdicts.tolist())
    off_beat = rejected[codes.SHORT] + rejected[codes.LONG]
    return codes.MOVEMENT if rejected[codes.MISSHAPEN] > off_beat else codes.IRREGULAR


def _rate_doubt(beats: Beats, covered_pct: int, trouble: int) -> int:
    if len(beats.accepted) < _FEWEST_INTERVALS:
        return trouble if beats.quality_s else codes.TOO_SHORT
    if covered_pct < _RATE_COVERED_PCT:
        return trouble
    return codes.GOOD if beats.accepted.sum() >= _FEWEST_INTERVALS else codes.TOO_SHORT


def _variability_doubt(beats: Beats, values: dict[str, float], covered_pct: int) -> int:
    pairs = np.count_nonzero(beats.accepted[1:] & beats.accepted[:-1])
    rmssd_us, mean_us = (round(1000 * values.get(key, 0)) for key in ("rmssd_ms", "mean_nn_ms"))
    return doubt(int(pairs), covered_pct, rmssd_us, mean_us)


def _band_powers(beats: Beats) -> tuple[int, dict[str, float]]:
    welch = spectrum.welch(beats.times_s, beats.accepted)
    if welch.segments < FEWEST_SEGMENTS:
        return codes.TOO_SHORT, {}
    if welch.used < max(FEWEST_SEGMENTS, _SEGMENTS_USED * welch.segments):
        return codes.TOO_GAPPY, {}
    powers = spectrum.band_powers(welch.frequencies_hz, welch.density_ms2_per_hz)
    if powers["hf_ms2"] >= _LEAST_HF_MS2:
        powers["lf_hf"] = powers["lf_ms2"] / powers["hf_ms2"]
    return codes.GOOD, powers
