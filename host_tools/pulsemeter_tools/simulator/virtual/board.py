"""Puts the stand-ins together as the modules that the firmware imports."""

from . import buses, pins, timers, usb
from .flash import Flash
from .hardware import Hardware, Module, PowerOff, Reset
from .rig import Rig

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .interface import Table

_CTRL_D = 4
_CLOCK_HZ = 160_000_000  # an ESP32's; a peripheral may know better


class VirtualBoard(Hardware):
    def __init__(self, scenario: "Table", describe: "Callable[[BaseException], str]") -> None:
        super().__init__(scenario, self._print_exception)
        self.scripts: list[str] = scenario["scripts"]
        self._runtime = scenario["runtime"]
        self.at_repl = False
        self.boots = 0
        self._describe = describe
        self.usb: usb.Usb = usb.Usb(self)
        self.uart: buses.UartLine = buses.UartLine()
        self.stdio = usb.TextStream(self.usb)
        self.flash: Flash = Flash(self, scenario["storage"])
        self.time = timers.Time(self, scenario["ticks_origin_us"])
        self.peripherals = {
            name: __import__("peripherals." + name, globals(), None, ["_"], 1).Peripheral(self)
            for name in scenario["peripherals"]
        }
        self.rig = Rig(self, scenario)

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
