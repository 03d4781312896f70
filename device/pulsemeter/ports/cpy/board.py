"""A board as CircuitPython offers it: with no interrupts, so the loop or the hardware captures."""

import time

import microcontroller
import storage
import usb_cdc

from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_add, ticks_diff
from pulsemeter.ports.common import BaseBoard
from pulsemeter.ports.cpy import clock, pins
from pulsemeter.ports.cpy.links import UartLink, UsbLink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.options import Options
    from pulsemeter.ports.interface import EdgeCapture, Link, Pin, Sampler

_PERIOD_US = const(2000)
_SHORT_PAUSE_MS = const(12)


class CircuitBoard(BaseBoard):
    def __init__(self, config: "Options") -> None:
        super().__init__(config, "ports.cpy")
        self.ticks_us = self._tend
        self.hurried = False  # a link has more to send, so the next pause is to be short
        self._inputs: dict[int, Any] = {}
        self.paced: Any = None
        self._take: Callable[[int], None] | None = None
        self._due_us = 0
        self._i2c: Any = None

    def sleep_ms(self, duration_ms: int) -> None:
        # Nothing is sampled while the loop works, so that work must come in small pieces.
        if self._take or self.hurried:
            duration_ms = min(duration_ms, 1 if self.hurried else _SHORT_PAUSE_MS)
        self.hurried = False
        if not self._take:
            time.sleep(duration_ms / 1000)
            return
        end_us = ticks_add(self.ticks_us(), duration_ms * 1000)
        while ticks_diff(end_us, self.ticks_us()) > 0:
            time.sleep(0.001)

    def _tend(self) -> int:
        """Return the time. Every look at the clock is a chance to take a sample that is due."""
        now_us = clock.ticks_us()
        if self._take and not 0 < ticks_diff(self._due_us, now_us) <= _PERIOD_US:
            self._take(now_us)
            self._due_us = ticks_add(now_us, _PERIOD_US)
        return now_us

    def links(self) -> "list[Link]":
        ports = (usb_cdc.data, usb_cdc.console)
        links: list[Link] = [UsbLink(self, port) for port in ports if port]
        if "uart" in self.config:
            links.append(UartLink(self, self.config["uart"]))
        return links

    def edges(self, numbers: list[int]) -> "EdgeCapture":
        # The radio of a Pico W has one of the eight state machines.
        if self.has_pio and len(numbers) + hasattr(microcontroller.pin, "CYW0") <= 8:
            from pulsemeter.ports.cpy.pio_edges import PioEdges

            return PioEdges(self, numbers)
        from pulsemeter.ports.cpy.key_edges import KeyEdges

        return KeyEdges(self, numbers)

    def sampler(self, numbers: list[int]) -> "Sampler":
        reads = [self._reader(number) for number in numbers]
        if self.can_pace(numbers):
            battery = self.config["outputs"].get("battery")
            if battery:
                self._reader(battery["battery_pin"])  # now, since opening a pin resets the ADC
            self.paced = self._open_paced(numbers)
        if self.paced:
            paced: Sampler = self.paced
            return paced
        from pulsemeter.ports.cpy.polled_samples import PolledSamples

        sampler = PolledSamples(reads)
        self._take = sampler.take
        return sampler

    def _open_paced(self, numbers: list[int]) -> "Sampler | None":
        """None if this build withholds the registers, or DMA cannot reach the heap.

        `analogbufio` is no substitute: it samples one pin, and either blocks or gives no position.
        """
        try:
            from pulsemeter.ports.cpy.registers import Dma, Words
            from pulsemeter.ports.paced_adc import PacedAdc

            return PacedAdc(self, numbers, Dma(), Words)
        except (ImportError, ValueError):
            return None

    def _reader(self, number: int) -> "Callable[[], int]":
        if number not in self._inputs:
            from analogio import AnalogIn

            self._inputs[number] = AnalogIn(pins.find(number))
        pin = self._inputs[number]
        if self.config["chip"] == "esp32s3":  # whose scale runs to 3.3 V, and its ADC to 3.1
            return lambda: min(pin.value * 33 // 31, 0xFFFF)
        return lambda: pin.value

    def read_adc(self, number: int) -> int:
        if self.paced:
            time.sleep(0.004)  # for a first conversion
            return int(self.paced.latest(number))
        return self._reader(number)() >> 4

    def pin(self, number: int, pull_up: bool = False) -> "Pin":
        pin: Pin = pins.digital(number, pull_up)
        return pin

    def i2c(self) -> "Any":
        if self._i2c is None:
            self._i2c = self.feature("i2c").I2cBus(self.config["i2c"], self.ticks_us)
        return self._i2c

    def spi(self) -> "Any":
        from busio import SPI

        wiring = self.config["spi"]
        return SPI(*(pins.find(wiring[key]) for key in ("sck_pin", "mosi_pin", "miso_pin")))

    def entries(self, folder: str) -> "Any":
        return storage.getmount("/").ilistdir(folder)

    def close(self) -> None:
        self._take, self.hurried = None, False
        super().close()

    def traceback(self, error: Exception) -> str:
        from traceback import format_exception

        return "".join(format_exception(error))

    def reset(self) -> None:
        microcontroller.reset()
