"""The level of each pin: the chip's own output, else what drives it outside, else its pull."""

from collections import defaultdict
from collections.abc import Callable

from rp2040py.gpio_pin import GPIOPinState

from pulsemeter_tools.simulator.rp2040.engine import Engine
from pulsemeter_tools.simulator.rp2040.pio import Pio

_OUTPUTS = {GPIOPinState.LOW: 0, GPIOPinState.HIGH: 1}


class Pins:
    def __init__(self, engine: Engine, pio: Pio) -> None:
        self._gpio = engine.mcu.gpio
        self._pio = pio
        self._outside: dict[int, int] = {}
        self._outputs: dict[int, int | None] = {}
        self._watchers: dict[int, list[Callable[[int | None], object]]] = defaultdict(list)
        self.levels = [0] * len(self._gpio)
        for pin, gpio in enumerate(self._gpio):
            gpio.set_input_value(False)
            gpio.add_listener(lambda _now, _before, pin=pin: self._settle(pin))

    def drive(self, pin: int, level: int) -> None:
        self._outside[pin] = level
        self._settle(pin)

    def watch(self, pin: int, changed: Callable[[int | None], object]) -> None:
        self._watchers[pin].append(changed)

    def settle_all(self) -> None:
        for pin in range(len(self._gpio)):
            self._settle(pin)

    def _settle(self, pin: int) -> None:
        state = self._gpio[pin].value
        output = _OUTPUTS.get(state)
        if output != self._outputs.get(pin):
            self._outputs[pin] = output
            for watcher in self._watchers[pin]:
                watcher(output)
        pull = int(state == GPIOPinState.INPUT_PULL_UP)
        level = self._outside.get(pin, pull) if output is None else output
        if level != self.levels[pin]:  # rp2040py takes every call for an edge
            self.levels[pin] = level
            with self._pio.disturbed():
                self._gpio[pin].set_input_value(bool(level))
