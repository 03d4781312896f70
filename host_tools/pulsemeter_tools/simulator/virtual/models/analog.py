"""A wide-band front end that swings about half the supply, or the narrow one's analog output."""

from ._front_end import Circuit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..interface import Table, Wiring
    from ..signals import Signal

_LOW_V = 0.6
_SWING_V = 1.6
_LEAK = 0.02  # of an open pin's charge, between two readings


def volts_of(signal: "Signal") -> "Callable[[int], float]":
    return lambda time_ns: _LOW_V + _SWING_V * signal.value(time_ns)


def _echo_of(volts_at: "Callable[[int], float]", share: float) -> "Callable[[int], float]":
    """An open pin. At each reading it gets that share of the charge that the last pin left."""
    held_v = [0.0]

    def echo_at(time_ns: int) -> float:
        held_v[0] += share * (volts_at(time_ns) - held_v[0]) - _LEAK * held_v[0]
        return held_v[0]

    return echo_at


class Model:
    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        is_narrow = options["filter"] == "narrow"
        self._circuits = [Circuit(wiring, each, lambda _: None) for each in signals if is_narrow]
        outputs = [volts_of(each) for each in signals if not is_narrow]
        outputs += [each.volts_at for each in self._circuits]
        for pin, volts_at in zip(options["adc_pins"], outputs):
            wiring.feed_adc(pin, volts_at)
        if signals and options["open_pin_share"]:
            for pin in options["adc_pins"][len(signals) :]:
                wiring.feed_adc(pin, _echo_of(outputs[-1], options["open_pin_share"]))

    def play(self) -> None:
        for circuit in self._circuits:
            circuit.step()
