"""Puts the stand-ins together as the modules that the firmware imports."""

from . import buses, pins, timers, usb
from .flash import Flash
from .processor import Processor
from .rig import Rig
from .work import Work

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .interface import I2cPart, SpiPart, Table

_CTRL_D = 4
_CLOCK_HZ = 160_000_000  # an ESP32's; a peripheral may know better


class Reset(BaseException):
    """Unwinds the firmware, so that it can start afresh."""


class PowerOff(BaseException):
    """Unwinds the firmware for good."""


class Module:
    def __init__(self, **names: "Any") -> None:
        for name, value in names.items():
            setattr(self, name, value)


class VirtualBoard:
    def __init__(self, scenario: "Table", describe: "Callable[[BaseException], str]") -> None:
        self.chip: Table = scenario["chip"]
        self.limits: Table = scenario["limits"]
        self.scripts: list[str] = scenario["scripts"]
        self._runtime = scenario["runtime"]
        self.powered = True
        self.at_repl = False
        self.boots = 0
        self.running: list[Any] = []  # timers and the like, each with a `deinit`
        self.i2c_parts: dict[int, I2cPart | None] = {}
        self.spi_part: SpiPart | None = None
        self.pads: dict[int, pins.Pad] = {}
        self._describe = describe
        self.processor = Processor(self.limits["schedule_depth"], self._print_exception)
        self.at = self.processor.at
        self.work = Work(self.processor, self._runtime, self.chip["name"])
        self.usb = usb.Usb(self)
        self.uart = buses.UartLine()
        self.stdio = usb.TextStream(self.usb)
        self.flash = Flash(self, scenario["storage"])
        self.time = timers.Time(self, scenario["ticks_origin_us"])
        self.peripherals = {
            name: __import__("peripherals." + name, globals(), None, ["_"], 1).Peripheral(self)
            for name in scenario["peripherals"]
        }
        self.rig = Rig(self, scenario)

    # The outside; see `interface.Wiring`.

    @property
    def now_ns(self) -> int:
        return self.processor.now_ns

    def pad(self, pin: int) -> pins.Pad:
        if pin not in self.pads:
            self.pads[pin] = pins.Pad(self.processor)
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

    def modules(self, loaded: "dict[str, Any]", script: str = "") -> "dict[str, Any]":
        """What takes the place of the runtime's own modules. `loaded` is its `sys.modules`."""
        if self._runtime == "circuitpython":
            from .circuitpython import CircuitPython

            if script == self.scripts[0]:
                self.circuitpython = CircuitPython(self, self._describe)
            return self.circuitpython.modules(loaded, script)
        classes = (pins.Pin, pins.ADC, timers.Timer, buses.UART, buses.I2C, buses.SPI)
        bound = {c.__name__: self.bound(c) for c in classes}
        machine = Module(reset=self.reset, freq=lambda: _CLOCK_HZ, **bound)
        system = Module(
            stdin=self.stdio,
            stdout=self.stdio,
            modules=loaded,
            platform="esp32" if self.chip["name"].startswith("esp32") else "virtual",
            implementation=Module(name="micropython", version=(1, 25, 0, "")),
            print_exception=self._print_exception,
        )
        select = Module(poll=usb.Poller, POLLIN=usb.POLLIN, POLLOUT=usb.POLLOUT)
        modules: dict[str, Any] = {
            "machine": machine,
            "os": self.flash,
            "select": select,
            "sys": system,
        }
        modules["time"] = self.time
        for name in sorted(self.peripherals):  # one may wrap what an earlier one installed
            self.peripherals[name].install(modules)
        return modules

    def builtins(self) -> "dict[str, Any]":
        return {"open": self.flash.open, "print": self._print}

    def _print(self, *values: object) -> None:
        self.stdio.write(" ".join(str(value) for value in values) + "\n")

    def _print_exception(self, error: BaseException, file: "Any" = None) -> None:
        (file or self.stdio).write(self._describe(error))

    def reset(self) -> None:
        raise Reset

    def power_on(self, run_script: "Callable[[str], None]") -> None:
        """Run the firmware, again after each reset, until `PowerOff` is raised."""
        while self.powered:
            self.boots += 1
            try:
                farewell = ""
                try:
                    for script in self.scripts:
                        run_script(script)
                except (Exception, KeyboardInterrupt) as error:
                    farewell = self._describe(error)
                self._repl(farewell)
            except Reset:
                self._clear_hardware()
            except PowerOff:
                self.powered = False

    def _repl(self, farewell: str) -> None:
        """Only a prompt: it runs no code, but Ctrl-D starts the firmware again."""
        self.at_repl = True
        key = bytearray(1)
        while key[0] != _CTRL_D:
            try:
                self.stdio.write(farewell + "\n>>> ")
                while key[0] != _CTRL_D:
                    self.usb.readinto(key)
            except KeyboardInterrupt:
                farewell = ""
        self.at_repl = False
        raise Reset

    def _clear_hardware(self) -> None:
        while self.running:
            self.running[-1].deinit()
        for pad in self.pads.values():
            pad.interrupt = None
            pad.set_output(None)
        self.processor.reset()
        self.work.owed_ns = 0
