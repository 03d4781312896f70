"""Stand-ins for `usb_cdc.Serial`, `busio.UART` and `busio.I2C`."""

from .. import buses

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..usb import Usb
    from .pins import Pin


class Serial:
    timeout = write_timeout = None  # for ever

    def __init__(self, usb: "Usb", when_polled: "Callable[[], None]" = lambda: None) -> None:
        self._usb = usb
        self._when_polled = when_polled
        self.readinto = usb.readinto

    @property
    def connected(self) -> bool:
        return self._usb.is_open

    @property
    def in_waiting(self) -> int:
        if not self._usb.received:
            self._when_polled()
        return len(self._usb.received)

    def write(self, buffer: bytearray, start: int, count: int) -> "int | None":
        if self.write_timeout is None and count > self._usb.room():
            raise NotImplementedError("the firmware must not wait for the host")
        return self._usb.write(buffer, start, min(count, self._usb.room())) or None


class UART:
    """An nRF's write returns only once the last bit has gone."""

    def __init__(self, tx: "Pin", rx: "Pin", baudrate: int, timeout: float) -> None:
        self._processor = tx.board.processor
        self._uart = tx.board.bound(buses.UART)(0, baudrate, tx.claim(), rx.claim())
        self._byte_ns = 10_000_000_000 // baudrate
        self.readinto = self._uart.readinto

    @property
    def in_waiting(self) -> int:
        return int(self._uart.any())

    def write(self, buffer: bytearray, start: int, count: int) -> int:
        self._uart.write(buffer, start, count)
        self._processor.spend(count * self._byte_ns)
        return count


class I2C:
    def __init__(self, scl: "Pin", sda: "Pin", frequency: int) -> None:
        if not any(scl.board.i2c_parts.values()):  # the resistors are on the modules
            raise RuntimeError("No pull up found on SDA or SCL; check your wiring")
        for pin in (scl, sda):
            pin.claim()
        self._bus = scl.board.bound(buses.I2C)(0, scl, sda, frequency, 1_000_000)
        self._locked = False
        self._pins = (scl, sda)

    def deinit(self) -> None:
        for pin in self._pins:
            pin.release()

    def try_lock(self) -> bool:
        was_locked, self._locked = self._locked, True
        return not was_locked

    def _locked_bus(self) -> "Any":
        if not self._locked:
            raise RuntimeError("Function requires lock")
        board = self._pins[0].board
        if not any(board.i2c_parts.values()):  # the lines float low
            board.processor.spend(1_000_000_000, blocking=True)
            raise OSError(116)
        return self._bus

    def scan(self) -> "Any":
        return self._locked_bus().scan()

    def writeto(self, address: int, buffer: bytes, start: int = 0, end: "Any" = None) -> None:
        self._locked_bus().writeto(address, buffer[start:end])

    def readfrom_into(
        self, address: int, buffer: "Any", start: int = 0, end: "Any" = None
    ) -> None:
        self._locked_bus().readfrom_into(address, memoryview(buffer)[start:end])

    def writeto_then_readfrom(self, address: int, out: bytes, into: "Any", **ends: int) -> None:
        self.writeto(address, out, ends.get("out_start", 0), ends.get("out_end"))
        self.readfrom_into(address, into, ends.get("in_start", 0), ends.get("in_end"))
