"""Joins the I2C and SPI controllers to models of parts. Each byte takes its time on the wire."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rp2040py.peripherals import i2c, spi

from pulsemeter_tools.simulator.rp2040.engine import CYCLE_NS, Engine
from pulsemeter_tools.simulator.rp2040.pins import Pins

if TYPE_CHECKING:
    from pulsemeter_tools.simulator.virtual.interface import I2cPart, SpiPart


class I2cBus:
    """One set of parts, on whichever controller is used."""

    def __init__(self, engine: Engine, pins: Pins) -> None:
        self.parts: dict[int, I2cPart | None] = {}
        self._pins = pins
        engine.mcu.i2c = [_I2cController(engine, each, self.parts) for each in engine.mcu.i2c]

    def pull_up(self, sda_pin: int, scl_pin: int) -> None:
        """Fit the resistors. Both runtimes probe by toggling these pins, and parts answer that."""
        _Probe(self._pins, sda_pin, scl_pin, self.parts)


class _Probe:
    """Acknowledges an address that software clocks out."""

    def __init__(self, pins: Pins, sda: int, scl: int, parts: "dict[int, I2cPart | None]") -> None:
        self._pins, self._sda, self._scl, self._parts = pins, sda, scl, parts
        self._bits = 0  # those since the start condition, behind a leading 1
        for pin, changed in ((sda, self._on_data), (scl, self._on_clock)):
            pins.drive(pin, 1)
            pins.watch(pin, changed)

    def _on_data(self, output: int | None) -> None:
        if self._pins.levels[self._scl]:
            self._bits = int(output == 0)

    def _on_clock(self, output: int | None) -> None:
        if output == 0:
            addressed = self._bits >> 8 == 1 and self._parts.get(self._bits >> 1 & 0x7F)
            self._pins.drive(self._sda, int(not addressed))
        elif not self._pins.levels[self._scl] and self._bits:
            self._bits = self._bits << 1 | self._pins.levels[self._sda]


class _I2cController(i2c.RPI2C):
    def __init__(self, engine: Engine, original: Any, parts: "dict[int, I2cPart | None]") -> None:
        super().__init__(engine.mcu, original.name, original.irq)
        self._engine = engine
        self._parts = parts
        self._written = bytearray()
        self._address = 0
        self._done_ns = 0.0
        self._polls = 0
        self.on_connect = self._connect
        self.on_write_byte = self._write_byte
        self.on_read_byte = self._read_byte
        engine.replace(original, self)

    def _after_a_byte(self, action: Callable[[], object]) -> None:
        byte_ns = 9 * (self.scl_low_period + self.scl_high_period) * CYCLE_NS
        self._done_ns = self._engine.clock.nanos + byte_ns
        self._polls = 0
        self._engine.after(byte_ns, lambda: self._busy and action())

    def _deliver(self) -> bool:
        """Hand the part what was written to it, and say whether it acknowledged."""
        data, part = bytes(self._written), self._parts.get(self._address)
        self._written.clear()
        try:
            if data and part:
                part.write(data)
        except OSError:
            return False
        return bool(part or not data)

    def _connect(self, address: int, _mode: int) -> None:
        acknowledged = self._deliver() and bool(self._parts.get(address))
        self._address = address
        self._after_a_byte(lambda: self.complete_connect(acknowledged))

    def _write_byte(self, byte: int) -> None:
        self._written.append(byte)
        self._after_a_byte(lambda: self.complete_write(not self._stop or self._deliver()))

    def _read_byte(self, _acknowledge: bool) -> None:
        part = self._parts.get(self._address)
        try:
            byte = part.read(1)[0] if part else 0xFF
        except OSError:  # in a read, only the address can go unacknowledged
            self._after_a_byte(lambda: self.complete_connect(False))
        else:
            self._after_a_byte(lambda: self.complete_read(byte))

    def read_uint32(self, offset: int) -> int:
        if offset in (i2c.IC_RAW_INTR_STAT, i2c.IC_RXFLR):
            # The SDK asks for this flag to wait until the byte has left the wire.
            self.int_raw: int = self.int_raw & ~i2c.R_TX_EMPTY
            self._polls += 1
            if not self._busy and self._tx_fifo.empty:
                self.int_raw |= i2c.R_TX_EMPTY
            elif self._polls == 1:
                self._engine.skip_polling(self._done_ns)
        return int(super().read_uint32(offset))


class SpiBus:
    def __init__(self, engine: Engine) -> None:
        self.part: SpiPart | None = None
        self._engine = engine
        for controller in engine.mcu.spi:
            controller.on_transmit = lambda byte, each=controller: self._exchange(each, byte)

    def _exchange(self, controller: Any, byte: int) -> None:
        control = controller.read_uint32(spi.SSPCR0)
        divisor = controller.read_uint32(spi.SSPCPSR) * (1 + (control >> 8 & 0xFF))
        baudrate = self._engine.peripheral_hz // max(1, divisor)
        setting = (baudrate, int(bool(control & spi.SPO)), int(bool(control & spi.SPH)))
        answer = self.part.exchange(bytes([byte]), *setting)[0] if self.part else 0
        self._engine.after(8e9 / baudrate, lambda: controller.complete_transmit(answer))
