"""A wide-band front end whose output swings about half the supply."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..interface import Table, Wiring
    from ..signals import Signal

_LOW_V = 0.6
_SWING_V = 1.6


def volts_of(signal: "Signal") -> "Callable[[int], float]":
    return lambda time_ns: _LOW_V + _SWING_V * signal.value(time_ns)


class Model:
    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        for pin, signal in zip(options["adc_pins"], signals):
            wiring.feed_adc(pin, volts_of(signal))
