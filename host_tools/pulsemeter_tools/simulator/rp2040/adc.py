"""The ADC, with voltages on its pins, noise, and a round robin that reaches every input."""

import random
from collections.abc import Callable

from rp2040py.peripherals import adc

from pulsemeter_tools.board.chips import Limits
from pulsemeter_tools.simulator.rp2040.engine import Engine

_FIRST_PIN = 26
_FLOATING_V = 0.67
_AINSEL = adc.CS_AINSEL_MASK << adc.CS_AINSEL_SHIFT


class Adc(adc.RPADC):
    def __init__(self, engine: Engine) -> None:
        super().__init__(engine.mcu, "ADC")
        self.feeds: dict[int, Callable[[int], float]] = {}
        self._engine = engine
        self._random = random.Random(1).random
        self.on_adc_read = self._convert
        engine.replace(engine.mcu.adc, self)
        engine.mcu.adc = self

    @property
    def free_running(self) -> bool:
        return bool(self.cs & adc.CS_START_MANY)

    @property
    def _active_channel(self) -> int:
        return int(self.cs & _AINSEL) >> 12

    @_active_channel.setter
    def _active_channel(self, channel: int) -> None:
        self.cs: int = self.cs & ~_AINSEL | channel << adc.CS_AINSEL_SHIFT

    def _convert(self, channel: int) -> None:
        self.cs &= ~adc.CS_START_ONE  # it clears itself
        feed = self.feeds.get(_FIRST_PIN + channel)
        volts = feed(self._engine.now_ns) if feed else _FLOATING_V
        noise = (self._random() - 0.5) * 3.46 * Limits.adc_noise_lsb
        code = int(volts / Limits.adc_range_v[1] * 4096 + noise)
        self.channel_values[channel] = min(4095, max(0, code))
        self._default_on_adc_read(channel)
