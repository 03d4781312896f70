"""What a report says first, in words for a newcomer."""

from pulsemeter_tools.analysis import breathing
from pulsemeter_tools.analysis.night import FiveMinute
from pulsemeter_tools.analysis.result import Analysis
from pulsemeter_tools.model.wording import NOISE_NOT_CHECKED, without_advice
from pulsemeter_tools.views import labels, night

ABOUT_RMSSD = (
    "RMSSD is the typical change in the time between one heartbeat and the next. It tends to be "
    "higher at rest and lower under strain, and it falls with age. Healthy adults, lying down for "
    "five minutes, average about 40 ms at 25 to 34, 25 ms at 45 to 54 and 20 ms from 55 on, and "
    "many have half or one and a half times that (Voss and others, 2015, by ECG). So compare it "
    "with your own earlier readings, taken in the same way."
)
_GATE_OFF = "The gate was off, so stray beats count too."


def cards(analysis: Analysis) -> list[tuple[str, str, str]]:
    """Each one's name, its figure, and a sentence."""
    if analysis.five_minute:
        return _of_night(analysis, analysis.five_minute)
    return [
        ("Heart rate", *_rate(analysis)),
        ("Variability (RMSSD)", *_rmssd(analysis)),
        ("Breathing", *_breathing(analysis)),
        ("Signal quality", *_quality(analysis)),
    ]


def _of_night(analysis: Analysis, long: FiveMinute) -> list[tuple[str, str, str]]:
    """By its good windows, whatever the restless ones make of the record as a whole."""
    if not (lowest := long.lowest):
        return [
            ("Heart rate", *_rate(analysis)),
            ("Variability (RMSSD)", *_withheld(long.withheld["rmssd_ms"])),
            ("Signal quality", *(_quality(analysis) if analysis.doubt else _windows(long))),
        ]
    mean = "The mean over the good five-minute windows."
    gate = f" {_GATE_OFF}" * analysis.options.keep_all
    when = f"The lowest five-minute mean, {night.since(analysis, lowest.start_s)}."
    return [
        ("Heart rate", f"{long.mean_hr_bpm:.0f} BPM", mean),
        ("Lowest rate", f"{long.lowest_hr_bpm:.0f} BPM", when),
        ("Variability (RMSSD)", f"{long.rmssd_ms:.1f} ms", mean + gate),
        ("Breathing", *_breathing(analysis)),
        ("Signal quality", *_windows(long)),
    ]


def _windows(long: FiveMinute) -> tuple[str, str]:
    words = "Good five-minute windows." + " The others are left out." * (long.used < long.total)
    return f"{long.used} of {long.total}", words


def _withheld(reason: str) -> tuple[str, str]:
    return "withheld", f"{reason[0].upper()}{reason[1:]}."


def _rate(analysis: Analysis) -> tuple[str, str]:
    if (rate_bpm := analysis.metrics["mean_hr_bpm"]) is None:
        return _withheld(analysis.withheld["mean_hr_bpm"])
    return f"{rate_bpm:.0f} BPM", "Beats a minute, on average."


def _rmssd(analysis: Analysis) -> tuple[str, str]:
    if (rmssd_ms := analysis.metrics["rmssd_ms"]) is None:
        return _withheld(analysis.withheld["rmssd_ms"])
    words = "The typical change from one beat's interval to the next."
    if analysis.options.keep_all:
        words += f" {_GATE_OFF}"
    elif (excess_ms := analysis.metrics["rmssd_excess_ms"]) is not None:
        words += f" About {excess_ms:.1f} ms of it may be noise."
    else:
        words += f" With beat times alone, {NOISE_NOT_CHECKED}."
    return f"{rmssd_ms:.1f} ms", words


def _breathing(analysis: Analysis) -> tuple[str, str]:
    if (per_min := analysis.metrics[breathing.KEY]) is None:
        return _withheld(analysis.withheld[breathing.KEY])
    words = "The usual rate, as the pulse shows it."
    if per_min < breathing.SLOW_PER_MIN:
        words += " So slow, it counts as LF, not HF, and raises LF/HF."
    return f"{per_min:.1f} /min", words


def _quality(analysis: Analysis) -> tuple[str, str]:
    accepted, explained = analysis.beats.accepted, labels.state(analysis)
    words = f"{accepted.sum()} of {len(accepted)} intervals between beats were accepted."
    if advice := explained.partition(": ")[2]:
        words += f" {advice[0].upper()}{advice[1:]}."
    return without_advice(explained), words
