"""A stand-in for `_bleio`, on the same radio and phone as MicroPython's `bluetooth`."""

from ..hardware import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware
    from ..peripherals.bluetooth import Peripheral

_NOTIFY, _GATT_NOTIFY = 8, 0x10
_READ, _GATT_READ = 16, 0x02
_MAX_LENGTH = 20  # the default


class BluetoothError(Exception):
    pass


class Adapter:
    enabled = False

    def __init__(self, radio: "Peripheral") -> None:
        self._radio = radio
        radio.active(True)

    @property
    def connected(self) -> bool:
        return self._radio.connected

    @property
    def advertising(self) -> bool:
        return bool(self._radio.advert)

    def start_advertising(self, data: bytes, scan_response: bytes, interval: float) -> None:
        if self.advertising or not self.enabled:
            raise BluetoothError
        self._radio.gap_advertise(int(interval * 1e6), data, scan_response)

    def stop_advertising(self) -> None:
        self._radio.advert = None


class Characteristic:
    def __init__(self, board: "Hardware", service: int, uuid: int, properties: int) -> None:
        self._processor = board.processor
        self._radio: Peripheral = board.peripherals["bluetooth"]
        flags = _GATT_NOTIFY * bool(properties & _NOTIFY) | _GATT_READ * bool(properties & _READ)
        self._notifies = bool(flags & _GATT_NOTIFY)
        self._handle = 2 * len(self._radio.characteristics)
        self._radio.characteristics.append((service, uuid, flags))

    def _write(self, data: bytes) -> None:
        if len(data) > _MAX_LENGTH:
            raise ValueError("Value length > max_length")
        while self._radio.busy and self._radio.subscribed:  # an nRF tries until there is room
            self._processor.spend(1_000_000, blocking=True)
        self._radio.gatts_write(self._handle, data, self._notifies)

    value = property(None, _write)


class Bleio:
    UUID = int
    Attribute = Module(NO_ACCESS=0)
    BluetoothError = BluetoothError

    def __init__(self, board: "Hardware", has_services: bool) -> None:
        self._board = board
        self._has_services = has_services
        self.adapter = Adapter(board.peripherals["bluetooth"])
        self.Characteristic = Module(NOTIFY=_NOTIFY, READ=_READ, add_to_service=self._add)

    def Service(self, uuid: int) -> int:
        if not self._has_services:
            raise NotImplementedError
        return uuid

    def _add(self, service: int, uuid: int, properties: int, write_perm: int) -> "Any":
        return Characteristic(self._board, service, uuid, properties)
