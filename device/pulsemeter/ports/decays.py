"""Times a detector LED's discharge with the emitter on and off, by plain pins.

`ready()` says how many readings there are. Each `take()` then sets `time_us`, `lit` and `unlit`,
the last two in steps of 10 ns and at most `limit`, which stands for darkness.
"""

from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulsemeter.ports.interface import Board

PERIOD_US = const(20_000)
STEPS_PER_US = const(100)
_LIMIT_US = const(9800)
_CHARGE_US = const(100)
_AVERAGE_US = const(7500)  # short decays are repeated, since a microsecond is a coarse step
_MOST_REPEATS = const(16)


class PinDecays:
    limit = _LIMIT_US * STEPS_PER_US
    pause_ms = 2
    time_us = lit = unlit = 0

    def __init__(self, board: "Board", emitter_pin: int, detector_pin: int, charged: int) -> None:
        self._ticks_us = board.ticks_us
        self._charged = bool(charged)
        self._emitter = board.pin(emitter_pin)
        self._detector: Any = board.pin(detector_pin)  # MicroPython's, which can time a level
        self._emitter.switch_to_output(False)
        board.on_close(self._emitter.switch_to_output)
        board.on_close(self._detector.switch_to_input)

    def ready(self) -> int:
        return 1

    def take(self) -> None:
        self._emitter.value = True
        start_us = self._ticks_us()
        self.lit = self._mean_decay()
        self.time_us = start_us
        self._emitter.value = False
        self.unlit = self._mean_decay()

    def _mean_decay(self) -> int:
        total_us = repeats = 0
        while total_us < _AVERAGE_US and repeats < _MOST_REPEATS:
            self._detector.switch_to_output(self._charged)
            start_us = self._ticks_us()
            while ticks_diff(self._ticks_us(), start_us) < _CHARGE_US:
                pass
            self._detector.switch_to_input()
            total_us += min(_LIMIT_US, self._detector.time_level_us(self._charged, _LIMIT_US))
            repeats += 1
        return total_us * STEPS_PER_US // repeats
