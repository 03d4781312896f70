"""A battery behind a divider, on an ADC pin."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interface import Table, Wiring
    from ..signals import Signal

_REFERENCE_V = 3.3


class Model:
    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        self.millivolts = (options["empty_mv"] + 4 * options["full_mv"]) / 5
        volts_per_mv = _REFERENCE_V / options["full_scale_mv"]
        wiring.feed_adc(options["battery_pin"], lambda _: self.millivolts * volts_per_mv)
