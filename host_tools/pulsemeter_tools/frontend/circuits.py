"""The circuits, their transfer functions, and the LED's resistor.

The band-pass stage is the bracket of equation 2.1 in Langereis, "Photoplethysmography (PPG)
system" (2010), and the presets from `pico` to `maplin` are its table 2.1.
"""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike, NDArray

from pulsemeter_tools.frontend.values import AMPS, FARADS, OHMS, VOLTS, Quantity, next_e12
from pulsemeter_tools.model.errors import PulsemeterError

Fraction = tuple[Polynomial, Polynomial]  # numerator and denominator, in s


@dataclass(frozen=True)
class HighPass:
    r0: float
    c0: float

    def fractions(self) -> list[Fraction]:
        tau_s = self.r0 * self.c0
        return [(Polynomial([0, tau_s]), Polynomial([1, tau_s]))]


@dataclass(frozen=True)
class BandPass(HighPass):
    """The high-pass, then a non-inverting amplifier with C2 across its feedback resistor R2."""

    r1: float
    r2: float
    c2: float

    def fractions(self) -> list[Fraction]:
        tau_s = self.r2 * self.c2
        amplifier = Polynomial([1 + self.r2 / self.r1, tau_s]), Polynomial([1, tau_s])
        return [*super().fractions(), amplifier]


@dataclass(frozen=True)
class Transimpedance:
    rf: float
    cf: float

    def fractions(self) -> list[Fraction]:
        return [(Polynomial([self.rf]), Polynomial([1, self.rf * self.cf]))]


@dataclass(frozen=True)
class SallenKey:
    """A low-pass of unity gain. C1 goes to the output, C2 to ground."""

    r1: float
    r2: float
    c1: float
    c2: float

    def fractions(self) -> list[Fraction]:
        terms = [1, self.c2 * (self.r1 + self.r2), self.r1 * self.r2 * self.c1 * self.c2]
        return [(Polynomial([1]), Polynomial(terms))]


Stage = HighPass | Transimpedance | SallenKey


@dataclass(frozen=True)
class Circuit:
    stages: tuple[Stage, ...]

    @property
    def gain_unit(self) -> str:
        return "V/A" if isinstance(self.stages[0], Transimpedance) else "V/V"

    def fractions(self) -> list[Fraction]:
        return [fraction for stage in self.stages for fraction in stage.fractions()]

    def response(self, frequency_hz: ArrayLike) -> NDArray[np.complex128]:
        s = 2j * np.pi * np.asarray(frequency_hz)
        return np.asarray(np.prod([top(s) / bottom(s) for top, bottom in self.fractions()], 0))

    def with_part(self, name: str, texts: Sequence[str]) -> "Circuit":
        """One value serves every stage that has the part; several go to them in turn."""
        stages = list(self.stages)
        owners = [index for index, stage in enumerate(stages) if hasattr(stage, name)]
        if not owners:
            names = ", ".join(dict.fromkeys(f"--{n}" for stage in stages for n in asdict(stage)))
            raise PulsemeterError(f"this preset has no {name.upper()}. Its parts are {names}")
        if len(texts) not in (1, len(owners)):
            raise PulsemeterError(
                f"--{name} is given {len(texts)} times, but this preset has {len(owners)} of it"
            )
        for turn, index in enumerate(owners):
            value = quantity_of(name).parse(texts[turn % len(texts)], f"--{name}")
            stages[index] = type(stages[index])(**asdict(stages[index]) | {name: value})
        return Circuit(tuple(stages))


_PAPER = Circuit((BandPass(47e3, 2.2e-6, 10e3, 1e6, 68e-9),) * 2)
PRESETS = {
    "langereis": _PAPER,
    "pico": _PAPER,  # Pico Technologies, whose values the paper took
    "webster": Circuit((HighPass(1.6e6, 2e-6),)),
    "ibrahim": Circuit(
        (BandPass(68e3, 1e-6, 8.2e3, 1e6, 100e-9), BandPass(68e3, 1e-6, 1e3, 560e3, 100e-9))
    ),
    "cornell": Circuit((BandPass(20e3, 10e-6, 1e3, 100e3, 470e-9),) * 2),
    "maplin": Circuit(
        (BandPass(1e6, 1e-6, 4.7e3, 1e6, 100e-9), BandPass(1e6, 100e-9, 4.7e3, 1e6, 100e-9))
    ),
    "wide": Circuit((BandPass(470e3, 2.2e-6, 47e3, 1e6, 10e-9),) * 2),
    "chong": Circuit((Transimpedance(1e6, 1e-9), SallenKey(75e3, 150e3, 220e-9, 100e-9))),
}


def quantity_of(part: str) -> Quantity:
    return OHMS if part.startswith("r") else FARADS


def build(preset: str, parts: Mapping[str, Sequence[str] | None]) -> Circuit:
    if preset.lower() not in PRESETS:
        raise PulsemeterError(f"there is no preset {preset!r}. Choose from {', '.join(PRESETS)}")
    circuit = PRESETS[preset.lower()]
    for name, texts in parts.items():
        if texts:
            circuit = circuit.with_part(name, texts)
    return circuit


@dataclass(frozen=True)
class LedResistor:
    exact_ohm: float
    standard_ohm: float  # the next E12 value up, with which the current and power are these:
    current_a: float
    power_w: float


def led_resistor(supply: str, forward: str, current: str) -> LedResistor:
    drop_v = VOLTS.parse(supply, "--supply") - VOLTS.parse(forward, "--led-voltage")
    if drop_v <= 0:
        raise PulsemeterError("the LED cannot light: --supply must be above --led-voltage")
    exact_ohm = drop_v / AMPS.parse(current, "--led-current")
    ohm = next_e12(exact_ohm)
    return LedResistor(exact_ohm, ohm, drop_v / ohm, drop_v**2 / ohm)
