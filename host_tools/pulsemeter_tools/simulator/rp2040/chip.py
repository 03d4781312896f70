"""A bare emulated Pico, whose time passes only in `run`. It is a `Simulation` and a `Wiring`."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.memory_map import FLASH_START_ADDRESS

from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.simulator.rp2040.adc import Adc
from pulsemeter_tools.simulator.rp2040.buses import I2cBus, SpiBus
from pulsemeter_tools.simulator.rp2040.dma import correct_timers
from pulsemeter_tools.simulator.rp2040.engine import Engine, Flash, Timer
from pulsemeter_tools.simulator.rp2040.pins import Pins
from pulsemeter_tools.simulator.rp2040.pio import Pio
from pulsemeter_tools.simulator.rp2040.uart import UartLine
from pulsemeter_tools.simulator.rp2040.usb import UsbHost

if TYPE_CHECKING:
    from pulsemeter_tools.simulator.virtual.interface import I2cPart, SpiPart

_USB_LIMIT_S = 10
_STEP_S = 0.005


class ReplError(Exception):
    """The traceback of code that failed on the chip."""


class Chip:
    """Powered, with any UF2 image in its flash, and not run yet."""

    def __init__(self, image: Path, ticks_origin_us: int = 0) -> None:
        self._engine = engine = Engine()
        self.mcu = mcu = engine.mcu
        mcu.load_bootrom(BOOTROM_B1)
        self._load(image)
        self.timer = Timer(engine, ticks_origin_us)
        self.flash = Flash(engine)
        self.usb = UsbHost(engine)
        self.uart = UartLine(engine)
        self._adc = Adc(engine)
        self._pio = Pio(engine)
        self._pins = Pins(engine, self._pio)
        self.i2c = I2cBus(engine, self._pins)
        self._spi = SpiBus(engine)
        correct_timers(engine)
        self.boots = 1
        self._until_ns = 0
        mcu.watchdog.on_watchdog_trigger = lambda: engine.after(0, self.reset)
        mcu.core.pc = FLASH_START_ADDRESS

    def _load(self, image: Path) -> None:
        try:
            load_uf2(image, self.mcu)
        except OSError as error:
            raise PulsemeterError(f"cannot read {image}: {error.strerror}") from error
        except ValueError:
            pass  # the check below tells
        else:
            if self.mcu.flash[:256] != b"\xff" * 256:
                return
        raise PulsemeterError(f"{image} is not a UF2 image for the Pico: check --image")

    def reset(self) -> None:
        """As `machine.reset` or the watchdog does. The flash is kept, and USB enumerates again."""
        self.boots += 1
        with self._pio.disturbed():
            self._engine.reset()
        self._pins.settle_all()

    # `Simulation`

    def send(self, data: bytes) -> None:
        self.usb.send(data)

    def play(self) -> None:
        """A bare chip has no signals."""

    def run(self, seconds: float) -> None:
        self._until_ns += round(seconds * 1e9)
        self._engine.run_until(self._until_ns)

    def read(self) -> bytes:
        data = bytes(self.usb.delivered)
        self.usb.delivered.clear()
        return data

    def close(self) -> None:
        """It holds nothing outside this process."""

    # `Wiring`

    @property
    def now_ns(self) -> int:
        return self._engine.now_ns

    def at(self, time_ns: int, action: Callable[[], object]) -> None:
        self._engine.after(time_ns - self._engine.clock.nanos, action)

    def drive(self, pin: int, level: int) -> None:
        self._pins.drive(pin, level)

    def watch(self, pin: int, changed: Callable[[int | None], object]) -> None:
        self._pins.watch(pin, changed)

    def feed_adc(self, pin: int, volts_at: Callable[[int], float]) -> None:
        self._adc.feeds[pin] = volts_at

    def plug_i2c(self, address: int, part: "I2cPart | None") -> None:
        self.i2c.parts[address] = part

    def plug_spi(self, part: "SpiPart") -> None:
        self._spi.part = part

    # Looking inside.

    @property
    def busy_ns(self) -> int:
        """How long the core has not slept, waits for a bus or the flash included."""
        return self._engine.busy_ns

    def running(self) -> list[str]:
        """The state machines, DMA channels and conversions that go on by themselves."""
        names = [f"pio{number}" for number in self._pio.running()]
        names += [f"dma{channel.index}" for channel in self.mcu.dma.channels if channel.active]
        return names + ["adc"] * self._adc.free_running

    # The REPL.

    def read_until(self, token: bytes, limit_s: float = 10) -> bytes:
        """Run until USB brings the token. Return what came before it, and leave what follows."""
        deadline_ns = self.now_ns + limit_s * 1e9
        while token not in self.usb.delivered:
            if self.now_ns > deadline_ns:
                raise TimeoutError(f"no {token!r} after {bytes(self.usb.delivered[-500:])!r}")
            self.run(_STEP_S)
        before, _, self.usb.delivered[:] = self.usb.delivered.partition(token)
        return bytes(before)

    def _wait_for_usb(self) -> None:
        deadline_ns = self.now_ns + _USB_LIMIT_S * 1e9
        while not self.usb.connected:
            if self.now_ns > deadline_ns:
                raise TimeoutError("the image did not bring up USB")
            self.run(_STEP_S)

    def enter_raw_repl(self) -> None:
        """Stop whatever runs, without a soft reset."""
        self._wait_for_usb()
        for keys in (b"\r\x03", b"\r", b"\r\x01"):  # CircuitPython wants a key before its REPL
            self.run(0.1)
            self.send(keys)
        self.read_until(b"raw REPL; CTRL-B to exit\r\n>")

    def exec(self, code: str, limit_s: float = 10) -> str:
        """Run code in the raw REPL, and return what it printed."""
        self.send(code.encode() + b"\x04")
        answer = self.read_until(b"\x04>", limit_s).removeprefix(b"OK")
        printed, _, error = answer.rpartition(b"\x04")
        if error:
            raise ReplError(error.decode(errors="replace"))
        return printed.decode(errors="replace")
