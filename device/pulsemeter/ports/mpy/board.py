"""A board as MicroPython's `machine` module offers it."""

import gc
import io
import os
import sys
import time

import machine

from pulsemeter.core.kernel import const
from pulsemeter.ports.common import BaseBoard
from pulsemeter.ports.mpy.links import StdioLink, UartLink
from pulsemeter.ports.mpy.pin import DigitalPin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulsemeter.options import Options
    from pulsemeter.ports.interface import EdgeCapture, Link, Pin, Sampler
    from pulsemeter.ports.mpy.pacer import Pacer
    from pulsemeter.ports.mpy.usb_frames import Frames
    from pulsemeter.ports.paced_adc import PacedAdc

_COLLECT_EVERY_MS = const(4000)


class MachineBoard(BaseBoard):
    def __init__(self, config: "Options") -> None:
        super().__init__(config, "ports.mpy")
        self.ticks_us = time.ticks_us  # type: ignore[attr-defined]
        # MicroPython swallows a Ctrl-C that lands in an interrupt handler. Ours report it here.
        self.interrupted = False
        self._pacer: Pacer | None = None
        self.paced: PacedAdc | None = None
        self._i2c: Any = None
        self._collect_in_ms = 0
        if config["chip"].startswith("esp32") and "ble" in config.get("outputs", ()):
            try:  # now, since Python's heap is about to grow into the memory that the radio needs
                self.feature("radio").switch_on(self)
            except (ImportError, MemoryError, OSError):
                pass  # the output will meet the same, and tell it

    def sleep_ms(self, duration_ms: int) -> None:
        # A call's frame often comes from the heap, and the search for room lengthens as garbage
        # gathers. So where DMA makes a collection harmless, collecting early saves time.
        self._collect_in_ms -= duration_ms
        if self._collect_in_ms < 0:
            self._collect_in_ms = _COLLECT_EVERY_MS
            if self.paced and getattr(sys, "platform", "") == "rp2":
                gc.collect()
        time.sleep_ms(duration_ms)  # type: ignore[attr-defined]
        if self.interrupted:
            raise KeyboardInterrupt

    def links(self) -> "list[Link]":
        links: list[Link] = [StdioLink(self.ticks_us, self._pacer is not None, self._frames())]
        if "uart" in self.config:
            links.append(UartLink(self.config["uart"]))
        return links

    def _frames(self) -> "Frames | None":
        chip = self.config["chip"]
        # An S3's console is on its other socket too, so it is held back only where it would hang.
        if chip[:3] == "rp2" or (chip == "esp32s3" and sys.implementation.version < (1, 26, 1)):
            from pulsemeter.ports.mpy.usb_frames import Frames

            return Frames(chip)
        return None

    def pacer(self) -> "Pacer":
        """The one timer, started on first use."""
        if self._pacer is None:
            from pulsemeter.ports.mpy.pacer import Pacer

            self._pacer = Pacer(self)
        return self._pacer

    def edges(self, pins: list[int]) -> "EdgeCapture":
        # The radio of a Pico W takes one of the eight state machines, when it is first used.
        radio = " W " in getattr(sys.implementation, "_machine", "")
        if self.has_pio and len(pins) + radio <= 8:
            from pulsemeter.ports.mpy.pio_edges import PioEdges

            return PioEdges(self, pins)
        from pulsemeter.ports.mpy.edges import InterruptEdges

        return InterruptEdges(self, pins)

    def sampler(self, pins: list[int]) -> "Sampler":
        reads = [self._adc(pin).read_u16 for pin in pins]
        if self.can_pace(pins):
            from rp2 import DMA

            from pulsemeter.ports.paced_adc import PacedAdc

            self.paced = PacedAdc(self, pins, DMA(), lambda _: machine.mem32)
            return self.paced
        from pulsemeter.ports.timed_samples import TimedSamples

        sampler = TimedSamples(reads)
        self.pacer().task = sampler.take
        return sampler

    def _adc(self, number: int) -> "Any":
        adc = machine.ADC(machine.Pin(number))
        if hasattr(adc, "atten"):  # ESP32, whose default range depends on the version
            adc.atten(machine.ADC.ATTN_11DB)
        return adc

    def read_adc(self, number: int) -> int:
        adc = self._adc(number)
        if self.paced:
            self.sleep_ms(4)  # for a conversion made since the pin was set up
            return self.paced.latest(number)
        return int(adc.read_u16()) >> 4

    def pin(self, number: int, pull_up: bool = False) -> "Pin":
        return DigitalPin(number, pull_up)

    def i2c(self) -> "Any":
        if self._i2c is None:
            from pulsemeter.ports.mpy.i2c import I2cBus

            self._i2c = I2cBus(self.config["i2c"], self.config["chip"].startswith("esp32"))
        return self._i2c

    def spi(self) -> "Any":
        from pulsemeter.ports.mpy.spi import SpiBus

        return SpiBus(self.config["spi"])

    def entries(self, folder: str) -> "Any":
        return os.ilistdir(folder)  # type: ignore[attr-defined]

    def traceback(self, error: Exception) -> str:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()

    def reset(self) -> None:
        machine.reset()
