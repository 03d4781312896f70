"""Stand-ins for `machine.Pin` and `machine.ADC`."""

from .hardware import FALLING, RISING, Hardware, Module, Pad
from .processor import Interrupt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .processor import Handler

_CALL_NS = 4_000


class Pin:
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = FALLING, RISING
    board: "Hardware"

    def __init__(
        self, number: int, mode: int = -1, pull: "int | None" = -1, value: "int | None" = None
    ) -> None:
        if number not in self.board.chip["pins"]:
            raise ValueError("invalid pin")
        if number == "LED":  # type: ignore[comparison-overlap]  # a Pico W's, on the radio
            self.board.peripherals["rp2"].start_radio()
        self.number = number
        self._flags = 0
        self._pad = self.board.pad(number)
        if mode >= 0:
            self.init(mode, pull, value)

    def init(self, mode: int, pull: "int | None" = -1, value: "int | None" = None) -> None:
        self.board.processor.spend(_CALL_NS)
        # Unless it is told, an ESP32 keeps the pull that it has; an RP2 drops it.
        if pull != -1 or not self.board.chip["name"].startswith("esp32"):
            self._pad.pull = int(pull == Pin.PULL_UP)
        self._pad.set_output(int(bool(value)) if mode == Pin.OUT else None)

    def value(self, level: "int | None" = None) -> "int | None":
        self.board.processor.spend(_CALL_NS)
        if level is None:
            return self._pad.level
        if self._pad.output is not None:
            self._pad.set_output(int(bool(level)))
        return None

    def irq(self, *arguments: "Any", **keywords: "Any") -> "Module | None":
        """With no arguments it returns the IRQ object, which has `flags` only on an RP2."""
        if arguments:
            self._set_irq(*arguments, **keywords)
            return None
        return Module(flags=lambda: self._flags) if self.board.limits["hard_pin_irq"] else Module()

    def _set_irq(self, handler: "Handler | None", trigger: int = 12, **keywords: bool) -> None:
        if keywords and not self.board.limits["hard_pin_irq"]:
            raise TypeError("extra keyword arguments given")
        if self._pad.interrupt:
            self._pad.interrupt.handler = None
        hard = keywords.get("hard", False)

        def handle(pin: object) -> None:
            assert handler
            self.board.work.owe("edge")
            self._flags, self._pad.latched = self._pad.latched, 0
            if self._flags & RISING:
                self.board.work.owe_beat(self._pad)
            handler(pin)

        self._pad.interrupt = Interrupt(self, handle, hard) if handler else None
        self._pad.trigger, self._pad.latched = trigger, 0


def convert(board: "Hardware", pad: Pad, time_ns: int) -> int:
    """One noisy 12-bit conversion. A pin with nothing on it floats."""
    random = board.processor.random
    if pad.volts_at is None:
        return int(800 + 60 * random())
    low_v, high_v = board.limits["adc_range_v"]
    noise = (random() - 0.5) * 3.46 * board.limits["adc_noise_lsb"]
    ideal = (pad.volts_at(time_ns) - low_v) / (high_v - low_v) * 4096
    code = int(max(ideal, board.limits["adc_floor_lsb"]) + noise)
    return 0 if code < 0 else 4095 if code > 4095 else code


def read_u16(board: "Hardware", pad: Pad, call_ns: int) -> int:
    """A conversion that the firmware asks for, and will have to work on."""
    processor = board.processor
    processor.spend(call_ns)
    board.work.owe_samples(pad)
    code = convert(board, pad, processor.now_ns)
    return code << 4 | code >> 8


class ADC:
    board: "Hardware"

    def __init__(self, pin: Pin) -> None:
        if pin.number not in self.board.chip["adc_pins"]:
            raise ValueError("Pin doesn't have ADC capabilities")
        self._pad = self.board.pad(pin.number)

    def read_u16(self) -> int:
        return read_u16(self.board, self._pad, 20_000)
