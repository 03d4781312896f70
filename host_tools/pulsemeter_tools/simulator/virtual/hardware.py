"""What all stand-ins share: the processor and its clock, the pins, and the chip's limits."""

from .processor import Interrupt, Processor
from .work import Work

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .interface import I2cPart, SpiPart, Table

FALLING, RISING = 4, 8


class Reset(BaseException):
    """Unwinds the firmware, so that it can start afresh."""


class PowerOff(BaseException):
    """Unwinds the firmware for good."""


class Module:
    def __init__(self, **names: "Any") -> None:
        for name, value in names.items():
            setattr(self, name, value)


class Pad:
    """One pin of the chip, whichever `Pin` objects stand for it."""

    def __init__(self, processor: Processor) -> None:
        self.outside: int | None = None
        self.output: int | None = None
        self.pull = 0
        self.volts_at: Callable[[int], float] | None = None
        self.watchers: list[Callable[[int | None], object]] = []  # of what the board drives
        self.sensers: list[Callable[[int], object]] = []  # of the level, such as a state machine
        self.interrupt: Interrupt | None = None
        self.trigger = 0
        self.latched = 0  # the edges since the interrupt's handler last ran
        self.level = 0
        self._processor = processor

    def set_output(self, output: "int | None") -> None:
        if output != self.output:
            self.output = output
            for watcher in self.watchers:
                watcher(output)
        self.settle()

    def settle(self) -> None:
        driven = self.outside if self.output is None else self.output
        level = self.pull if driven is None else driven
        if level != self.level:
            self.level = level
            for senser in self.sensers:
                senser(level)
            edge = self.trigger & (RISING if level else FALLING)
            if self.interrupt and edge:
                self.latched |= edge
                self._processor.request(self.interrupt)


class Hardware:
    # Stand-ins that others reach. The board makes them, from this.
    usb: "Any"
    uart: "Any"
    flash: "Any"
    peripherals: "dict[str, Any]"

    def __init__(self, scenario: "Table", report: "Callable[[BaseException], None]") -> None:
        """`report` hears of an exception in an interrupt handler."""
        self.chip: Table = scenario["chip"]
        self.limits: Table = scenario["limits"]
        self.powered = True
        self.running: list[Any] = []  # timers and the like, each with a `deinit`
        self.i2c_parts: dict[int, I2cPart | None] = {}
        self.spi_part: SpiPart | None = None
        self.pads: dict[int, Pad] = {}
        self.processor = Processor(self.limits["schedule_depth"], report)
        self.at = self.processor.at
        self.work = Work(self.processor, scenario["runtime"], self.chip["name"])

    # The outside; see `interface.Wiring`.

    @property
    def now_ns(self) -> int:
        return self.processor.now_ns

    def pad(self, pin: int) -> Pad:
        if pin not in self.pads:
            self.pads[pin] = Pad(self.processor)
        return self.pads[pin]

    def drive(self, pin: int, level: int) -> None:
        self.pad(pin).outside = level
        self.pad(pin).settle()

    def watch(self, pin: int, changed: "Callable[[int | None], object]") -> None:
        self.pad(pin).watchers.append(changed)

    def feed_adc(self, pin: int, volts_at: "Callable[[int], float]") -> None:
        self.pad(pin).volts_at = volts_at

    def plug_i2c(self, address: int, part: "I2cPart | None") -> None:
        self.i2c_parts[address] = part

    def plug_spi(self, part: "SpiPart") -> None:
        self.spi_part = part

    # The inside.

    def bound(self, stand_in: type) -> type:
        """The class, tied to this board."""
        return type(stand_in.__name__, (stand_in,), {"board": self})

    def reset(self) -> None:
        raise Reset
