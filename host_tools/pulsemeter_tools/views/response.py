"""A circuit's response for people: as text, and as a picture."""

import io
from dataclasses import asdict
from pathlib import Path

import numpy as np

from pulsemeter_tools.frontend.band import Band, corners_hz
from pulsemeter_tools.frontend.circuits import Circuit, LedResistor, quantity_of
from pulsemeter_tools.frontend.values import AMPS, OHMS, with_prefix
from pulsemeter_tools.model.arrays import Floats
from pulsemeter_tools.model.errors import PulsemeterError, import_extra

_CHART_HZ = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100)
_CHART_DB = 60
_FORMATS = ("png", "svg", "pdf")


def text(circuit: Circuit, band: Band, led: LedResistor) -> str:
    rows = [(f"Stage {n}", _parts(asdict(stage))) for n, stage in enumerate(circuit.stages, 1)]
    rows += [
        ("Peak gain", _peak(circuit, band)),
        ("-3 dB", f"low {_hertz(band.low_hz)}, high {_hertz(band.high_hz)}"),
        ("Corners", ", ".join(dict.fromkeys(map(_hertz, corners_hz(circuit))))),
        ("LED resistor", _led(led)),
    ]
    return "\n".join([*(f"{name:<14}{value}" for name, value in rows), "", *_chart(circuit, band)])


def _parts(values: dict[str, float]) -> str:
    return ", ".join(f"{n.upper()} {quantity_of(n).show(value)}" for n, value in values.items())


def _figures(value: float, count: int) -> str:
    """At least this many significant figures, with no exponent."""
    return f"{value:.{max(0, count - 1 - int(np.floor(np.log10(value) + 1e-6)))}f}"


def _hertz(frequency_hz: float | None) -> str:
    return "none" if frequency_hz is None else f"{_figures(frequency_hz, 3)} Hz"


def _peak(circuit: Circuit, band: Band) -> str:
    place = f"at {_hertz(band.peak_hz)}" if band.peak_hz else "in a flat pass band"
    return f"{_figures(band.peak_gain, 3)} {circuit.gain_unit} {place}"


def _led(led: LedResistor) -> str:
    return (
        f"{OHMS.show(led.standard_ohm)} ({OHMS.show(led.exact_ohm)} exactly): "
        f"passes {AMPS.show(led.current_a)}, dissipates {with_prefix(led.power_w, 'W')}"
    )


def _chart(circuit: Circuit, band: Band) -> list[str]:
    levels_db = 20 * np.log10(np.abs(circuit.response(_CHART_HZ)) / band.peak_gain)
    return [
        f"{hz:>5g} Hz {db:>z6.1f} dB  {'#' * round(_CHART_DB + db)}".rstrip()
        for hz, db in zip(_CHART_HZ, levels_db, strict=True)
    ]


def save_plot(circuit: Circuit, band: Band, path: Path) -> None:
    kind = path.suffix.lower().lstrip(".")
    if kind not in _FORMATS:
        raise PulsemeterError(f"{path}: end the plot's name in .png, .svg or .pdf")
    if path.exists():
        raise PulsemeterError(f"{path} exists already. Delete it, or choose another name")
    path.write_bytes(_picture(circuit, band, kind))


def _picture(circuit: Circuit, band: Band, kind: str) -> bytes:
    figure = import_extra("matplotlib.figure", "plots").Figure((7, 5), layout="constrained")
    gain, phase = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    frequency_hz = _plotted_hz(circuit)
    response = circuit.response(frequency_hz)
    gain.loglog(frequency_hz, np.abs(response))
    gain.set(title=f"Peak gain {_peak(circuit, band)}", ylabel=f"Gain ({circuit.gain_unit})")
    for edge_hz, style in ((band.low_hz, "C1<"), (band.high_hz, "C1>")):
        if edge_hz:
            gain.plot(edge_hz, band.peak_gain / 2**0.5, style, label=f"-3 dB at {_hertz(edge_hz)}")
    phase.plot(frequency_hz, np.degrees(np.unwrap(np.angle(response))))
    phase.set(xlabel="Frequency (Hz)", ylabel="Phase (°)", xlim=frequency_hz[[0, -1]])
    for axes in (gain, phase):
        axes.axvspan(0.5, 4, color="C2", alpha=0.12, label="30 to 240 beats a minute")
        axes.grid(alpha=0.3)
    gain.legend()
    figure.savefig(picture := io.BytesIO(), format=kind, dpi=110)
    return picture.getvalue()


def _plotted_hz(circuit: Circuit) -> Floats:
    corners = corners_hz(circuit)
    return np.geomspace(min(0.05, corners[0] / 10), max(100, corners[-1] * 5), 500)
