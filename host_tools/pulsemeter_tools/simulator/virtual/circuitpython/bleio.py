"""A stand-in for `_bleio`, on the same radio and phone as MicroPython's `bluetooth`."""

from ..hardware import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware
    from ..peripherals.bluetooth import Peripheral

_NOTIFY, _GATT_NOTIFY = 8, 0x10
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
        flags = _GATT_NOTIFY if properties & _NOTIFY else 0
        self._radio.gatts_register_services(((service, ((uuid, flags),)),))

    def _notify(self, data: bytes) -> None:
        if len(data) > _MAX_LENGTH:
            raise ValueError("Value length > max_length")
        while self._radio.busy and self._radio.subscribed:  # an nRF tries until there is room
            self._processor.spend(1_000_000, blocking=True)
        self._radio.gatts_write(0, data, True)

    value = property(None, _notify)


class Bleio:
    UUID = Service = int
    Attribute = Module(NO_ACCESS=0)
    BluetoothError = BluetoothError

    def __init__(self, board: "Hardware") -> None:
        self._board = board
        self.adapter = Adapter(board.peripherals["bluetooth"])
        self.Characteristic = Module(NOTIFY=_NOTIFY, add_to_service=self._add)

    def _add(self, service: int, uuid: int, properties: int, write_perm: int) -> "Any":
        return Characteristic(self._board, service, uuid, properties)
