"""Distances from an LED pair's decay times, which rise as a quadratic (Ragib 2009, figure 3b)."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pulsemeter.sensors.led_distance import NO_ECHO, STEP_NS
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.model.events import Event, Info, Samples

_READING_SAMPLES = 25  # half a second
_MARGIN = 0.05  # how far past the calibrated stretch, as a share of it, the curve is trusted


class Calibration:
    """The least-squares curve through points written as `MILLIMETRES:MICROSECONDS`."""

    def __init__(self, points: Sequence[str]) -> None:
        distances_mm, decays_us = np.array([_parse(point) for point in points]).T
        if len(set(distances_mm)) < 3:
            raise PulsemeterError("a quadratic needs --point at three or more distances")
        curve = np.polynomial.Polynomial.fit(distances_mm, decays_us, 2)
        if not (curve.deriv()(curve.domain) > 0).all():
            raise PulsemeterError(
                "the decay must grow with distance at every --point: measure them again, "
                "and leave out any so near that the LEDs cannot see each other's spot"
            )
        margin_mm = _MARGIN * np.ptp(distances_mm)
        self._curve = curve
        self._range_mm = (distances_mm.min() - margin_mm, distances_mm.max() + margin_mm)

    def distance_mm(self, decay_us: float) -> float | None:
        """None outside the stretch that was calibrated."""
        for root in (self._curve - decay_us).trim(1e-9).roots():
            rising = not root.imag and self._curve.deriv()(root.real) > 0
            if rising and self._range_mm[0] <= root.real <= self._range_mm[1]:
                return float(root.real)
        return None


def _parse(point: str) -> tuple[float, float]:
    try:
        distance_mm, decay_us = map(float, point.split(":"))
        if 0 <= distance_mm < 1e6 and 0 < decay_us < 1e6:
            return distance_mm, decay_us
    except ValueError:
        pass
    raise PulsemeterError(f"--point takes millimetres:microseconds, as in 20:1200, not '{point}'")


def decays_us(batches: Iterable[list[Event]]) -> Iterator[float | None]:
    """The median decay of each half second, or None if no light came back."""
    values: list[int] = []
    sensor = None
    for event in (event for batch in batches for event in batch):
        if isinstance(event, Info):
            sensor = event.settings.get("sensor")
        if isinstance(event, Info | Samples) and sensor != "led_distance":
            raise PulsemeterError(
                "this source is no distance meter. Run: pulsemeter flash --sensor led_distance"
            )
        if isinstance(event, Samples):
            values += event.values.tolist()
        while len(values) >= _READING_SAMPLES:
            middle = float(np.median(values[:_READING_SAMPLES]))
            del values[:_READING_SAMPLES]
            yield None if math.isclose(middle, NO_ECHO) else middle * STEP_NS / 1000
