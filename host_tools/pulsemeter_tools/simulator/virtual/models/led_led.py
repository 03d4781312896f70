"""An emitter, and a detector LED whose capacitance the photocurrent discharges (Ragib 2009)."""

from math import pi, sin

from ._noise import Noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interface import Table, Wiring
    from ..signals import Signal

CHARGE_NA_NS = 12e-12 * 2.0 * 1e18  # 12 pF, through the 2 V to the input's threshold
_NOISE = 5e-5  # of that threshold
_DARK_NA = 0.001
_FORWARD_NS = 200


class Model:
    """A test may change the attributes without an underscore at any time."""

    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        self.skin_na = 20.0  # of the emitter's light; 0 with no finger
        self.pulse_share = 0.005
        self.ambient_na = 0.05  # the paper's laboratory
        self.flicker_share = 0.3  # of the ambient light, at 100 Hz
        self.wrong_way = False
        self.erratum_e9 = False  # an input between the levels sources enough to stay high
        self.signal = signals[0] if signals else None
        self._wiring = wiring
        self._pin = options["detector_pin"]
        self._charged = int(options["detector_to"] == "ground")
        self._noise = Noise()
        self._lit = self._floating = False
        self._left = 0.0  # of the charge
        self._current_na = _DARK_NA
        self._since_ns = self._plans = 0
        wiring.watch(options["emitter_pin"], self._on_emitter)
        wiring.watch(self._pin, self._on_detector)

    def echo_na(self, time_ns: int) -> float:
        pulse = self.signal.value(time_ns) if self.signal else 0
        return self.skin_na * (1 - self.pulse_share * pulse)

    def _on_emitter(self, level: "int | None") -> None:
        self._lit = level == 1
        if self._floating:
            self._left -= self._current_na * (self._wiring.now_ns - self._since_ns)
            self._plan()

    def _on_detector(self, level: "int | None") -> None:
        self._plans += 1
        self._floating = level is None
        if level is not None:
            self._wiring.drive(self._pin, level)
            self._left = CHARGE_NA_NS * (level == self._charged)
            self._left *= 1 + _NOISE * self._noise.draw()
        else:
            self._plan()

    def _plan(self) -> None:
        self._plans += 1
        plan, now_ns = self._plans, self._wiring.now_ns
        flicker = self.flicker_share * sin(2 * pi * now_ns / 1e7)
        self._current_na = _DARK_NA + self.ambient_na * (1 + flicker)
        self._current_na += self.echo_na(now_ns) if self._lit else 0
        self._since_ns = now_ns
        wait_ns = _FORWARD_NS if self.wrong_way else int(max(0, self._left) / self._current_na)

        def cross() -> None:
            if plan == self._plans:
                self._wiring.drive(self._pin, 1 - self._charged)

        if not (self.erratum_e9 and self._charged):
            self._wiring.at(now_ns + wait_ns, cross)
