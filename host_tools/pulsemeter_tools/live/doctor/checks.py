"""From some seconds of a source's events to what is wrong with the wiring or the signal."""

from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import TypeVar

import numpy as np

from pulsemeter_tools.live.doctor.report import Report
from pulsemeter_tools.live.doctor.waveform import Waveform, measure
from pulsemeter_tools.live.usage import Usage
from pulsemeter_tools.model.events import Beat, Event, Info, Losses, Reading, Samples
from pulsemeter_tools.model.wording import split_fault

E = TypeVar("E")

# Shares of full scale, RMS. A 12-bit ADC on a driven pin has about 0.1 % of noise.
_FLOATING_NOISE = 0.003
_AUDIBLE_HUM = 0.003
_WEAK_PULSE = 0.002
_CLIPPED_SHARE = 0.02
_RAILED_SHARE = 0.9
_LOST_SHARE = 0.02


def _of(kind: type[E], events: Sequence[Event]) -> list[E]:
    return [event for event in events if isinstance(event, kind)]


def examine(events: Sequence[Event], report: Report) -> None:
    settings = _check_identity(_of(Info, events), report)
    readings = {reading.channel: reading for reading in _of(Reading, events)}
    waveforms: dict[str, Waveform] = {}
    usage = Usage()
    for event in events:
        usage.take(event)
    for channel, reading in readings.items():
        blocks = [block for block in _of(Samples, events) if block.channel == channel]
        beats = sum(beat.channel == channel for beat in _of(Beat, events))
        waveform = measure(blocks)
        if not usage.shows(channel) and (why := _why_unused(usage, reading, waveform)):
            report.facts[f"channel {channel}"] = f"not in use ({why}). That is fine with no sensor"
            report.unused.add(channel)
            continue
        if waveform:
            waveforms[channel] = waveform
        report.facts[f"channel {channel}"] = _describe(reading, waveform)
        problems = list(_wiring_problems(waveform)) if waveform else []
        if settings.get("sensor") == "comparator" and not beats and not problems:
            problems += _comparator_problems(waveform)
        if not problems and reading.quality not in ("good", "fair", "settling"):
            problems.append((reading.quality, reading.advice))
        for problem, advice in problems:
            report.add(problem, advice, channel)
    _check_crosstalk(waveforms, report)
    _check_losses(_of(Losses, events), waveforms, report)


def _check_identity(infos: list[Info], report: Report) -> dict[str, object]:
    if not infos:
        return {}
    settings = infos[-1].settings
    report.facts["board"] = infos[-1].name
    report.facts |= {
        k: str(settings[k]) for k in ("runtime", "firmware", "sensor") if k in settings
    }
    for fault in infos[-1].faults:
        channel, problem, advice = split_fault(fault) or (None, "the board reports", fault)
        report.add(problem, advice, channel)
    return settings


def _why_unused(usage: Usage, reading: Reading, waveform: Waveform | None) -> str | None:
    """None if there is a sensor after all, whose pulse the board fails to take."""
    if usage.echoes(reading.channel):
        return "it only echoes the pin before it"
    if waveform and waveform.has_beats:
        return None
    problems = _wiring_problems(waveform) if waveform else ()
    return next((problem for problem, _ in problems), reading.quality)


def _describe(reading: Reading, waveform: Waveform | None) -> str:
    parts = [reading.quality]
    if rate_bpm := reading.metrics["rate_bpm"]:
        parts.append(f"{rate_bpm:.0f} bpm")
    if waveform:
        parts.append(
            f"{waveform.rate_hz:.1f} samples/s, level {waveform.level:.0%} and pulse "
            f"{waveform.pulse_size:.1%} of full scale"
        )
    return ", ".join(parts)


def _wiring_problems(wave: Waveform) -> Iterator[tuple[str, str]]:
    if wave.at_rails > _RAILED_SHARE:
        rail = "the supply" if wave.level > 0.5 else "ground"
        yield "stuck input", f"it stays at {rail}: check the signal wire and the sensor's power"
        return
    if wave.at_rails > _CLIPPED_SHARE:
        yield "clipping", f"{wave.at_rails:.0%} of samples are at a rail: turn the gain down"
    if wave.hum > max(_AUDIBLE_HUM, wave.pulse_size / 2):
        advice = "shade the sensor from lamps, shorten its wires and check its ground"
        yield "mains hum", f"{wave.hum_hz} Hz is {wave.hum:.1%} of full scale: {advice}"
    elif wave.noise > max(_FLOATING_NOISE, wave.pulse_size) and not wave.has_beats:
        advice = "connect the sensor's output to the pin that the board file names"
        yield "floating input", f"it carries only noise: {advice}"
    elif wave.has_beats and wave.pulse_size < _WEAK_PULSE:
        yield "weak pulse", "warm the skin, press more lightly, or turn the gain up"


def _comparator_problems(waveform: Waveform | None) -> Iterator[tuple[str, str]]:
    advice = "check its wire and its threshold, or flash with --sensor analog"
    if waveform is None:
        yield "stuck comparator", f"it gave no edge. If the sensor is being worn, {advice}"
    elif waveform.has_beats:
        yield "stuck comparator", f"the waveform has a pulse, but there is no edge: {advice}"


def _check_crosstalk(waveforms: dict[str, Waveform], report: Report) -> None:
    """Two sites on one person agree too, but neither upside down nor as a faint copy."""
    for (source, loud), (victim, quiet) in permutations(waveforms.items(), 2):
        size = min(len(loud.pulse), len(quiet.pulse))
        if not loud.has_beats or not 0 < quiet.pulse_size < loud.pulse_size:
            continue
        likeness = np.corrcoef(loud.pulse[:size], quiet.pulse[:size])[0, 1]
        if likeness < -0.8 or (likeness > 0.9 and quiet.pulse_size < loud.pulse_size / 5):
            advice = "give each channel its own reference, and keep their wires apart"
            report.add("crosstalk", f"it repeats channel {source}: {advice}", victim)


def _check_losses(totals: list[Losses], waveforms: dict[str, Waveform], report: Report) -> None:
    if len(totals) < 2:
        return
    first, last = totals[0], totals[-1]
    lost = {name: count - first.counts.get(name, 0) for name, count in last.counts.items()}
    if any(lost.values()):
        report.facts["lost meanwhile"] = ", ".join(f"{k} {n}" for k, n in lost.items() if n)
    rate_hz = max((waveform.rate_hz for waveform in waveforms.values()), default=0)
    # CircuitPython's loop takes the samples itself, so there it is usual for some to be late.
    late = (
        0 if "circuitpython" in report.facts.get("runtime", "") else lost.get("bridged_samples", 0)
    )
    missed = lost.get("samples", 0) + late
    missed_hz = missed / max(last.time_s - first.time_s, 1)
    if missed_hz > _LOST_SHARE * rate_hz > 0:
        report.add(
            "wrong sample rate",
            f"only {rate_hz - missed_hz:.0f} of {rate_hz:.0f} samples a second are taken on time: "
            "switch off the display or the log, or use fewer channels",
        )
    if lost.get("link_bytes"):
        report.add("damaged data", "bytes change on the way: try another cable, or a shorter one")
