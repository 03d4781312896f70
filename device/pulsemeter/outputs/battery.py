"""The battery's level, from an ADC pin behind a divider."""

from pulsemeter.core.kernel import const
from pulsemeter.outputs import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.options import Options
    from pulsemeter.outputs import Readings
    from pulsemeter.ports.interface import Board

_MILLIVOLTS = range(500, 30_001)
OPTIONS = {
    "battery_pin": (..., "adc_pin"),
    "full_scale_mv": (..., _MILLIVOLTS),  # what the battery would have if the ADC read its top
    "empty_mv": (3300, _MILLIVOLTS),
    "full_mv": (4200, _MILLIVOLTS),
}
USES = ("board", "readings")
_EVERY_S = const(10)
_LOW_PCT = const(10)


class Battery(Output):
    def __init__(self, options: "Options", board: "Board", readings: "Readings") -> None:
        self._board = board
        self._readings = readings
        self._options = options
        self._level = 4 * board.read_adc(options["battery_pin"])
        self.percent = 0
        self._rate()

    def on_second(self) -> None:
        if self._readings.uptime_s % _EVERY_S == 0:
            # Smoothed, since the display and the radio draw their current in bursts.
            code = self._board.read_adc(self._options["battery_pin"])
            self._level += code - self._level // 4
            self._rate()

    def _rate(self) -> None:
        options = self._options
        span_mv = options["full_mv"] - options["empty_mv"]
        if span_mv <= 0:
            self.fault = "battery range: full_mv must be above empty_mv"
            return
        above_mv = (self._level * options["full_scale_mv"] >> 14) - options["empty_mv"]
        # In tenths, which is all that a voltage can tell.
        self.percent = 10 * max(0, min(10, (10 * above_mv + span_mv // 2) // span_mv))
        self.fault = "battery low: charge or change it" if self.percent <= _LOW_PCT else ""


def build(options: "Options", board: "Board", readings: "Readings") -> "list[Output]":
    return [Battery(options, board, readings)]
