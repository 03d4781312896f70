"""Where a circuit's gain peaks, and where it is 3 dB below that."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from pulsemeter_tools.frontend.circuits import Circuit
from pulsemeter_tools.model.arrays import Floats


@dataclass(frozen=True)
class Band:
    """A frequency is None where there is none: a low-pass has neither a peak nor a low corner."""

    peak_gain: float
    peak_hz: float | None
    low_hz: float | None
    high_hz: float | None


def corners_hz(circuit: Circuit) -> list[float]:
    """The frequency of each pole, lowest first."""
    poles = np.concatenate([bottom.roots() for _, bottom in circuit.fractions()])
    return sorted((np.abs(poles) / (2 * np.pi)).tolist())


def pass_band(circuit: Circuit) -> Band:
    # Wide enough for every pole, and for gains from every possible part to level off.
    decades = np.linspace(-14, 26, 4001)
    gains = np.abs(circuit.response(10**decades))
    top = int(gains.argmax())
    level = max(gains[0], gains[-1]) > gains[top] * (1 - 1e-9)
    centre = decades[top] if level else _peak(circuit, decades[top - 1], decades[top + 1])
    gain = _gain(circuit, centre)
    outside = decades[gains < gain / np.sqrt(2)]
    return Band(
        gain,
        None if level else float(10**centre),
        _edge_hz(circuit, gain, centre, outside[outside < centre][::-1]),
        _edge_hz(circuit, gain, centre, outside[outside > centre]),
    )


def _gain(circuit: Circuit, decade: float) -> float:
    return float(np.abs(circuit.response(10**decade)))


def _peak(circuit: Circuit, low: float, high: float) -> float:
    best = minimize_scalar(
        lambda decade: -_gain(circuit, decade), bounds=(low, high), options={"xatol": 1e-10}
    )
    return float(best.x)


def _edge_hz(circuit: Circuit, gain: float, centre: float, outside: Floats) -> float | None:
    if not len(outside):
        return None
    return float(10 ** brentq(lambda d: _gain(circuit, d) - gain / np.sqrt(2), centre, outside[0]))
