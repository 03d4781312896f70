"""An ESP32's `machine.ADC`, which on MicroPython 1.25 starts in its narrowest range."""

from ..hardware import Pad
from ..pins import ADC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware
    from ..pins import Pin


class AttenuatedAdc(ADC):
    ATTN_11DB = 3

    def __init__(self, pin: "Pin") -> None:
        super().__init__(pin)
        self._outer = self._pad
        self.atten(0)

    def atten(self, setting: int) -> None:
        self._pad, volts_at = self._outer, self._outer.volts_at
        if setting != self.ATTN_11DB and volts_at:
            gain = self.board.limits["adc_default_gain"]
            self._pad = Pad(self.board.processor)
            self._pad.volts_at = lambda time_ns: gain * volts_at(time_ns)


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self._board = board

    def install(self, modules: "dict[str, Any]") -> None:
        if self._board.limits["adc_default_gain"] != 1:
            modules["machine"].ADC = self._board.bound(AttenuatedAdc)
