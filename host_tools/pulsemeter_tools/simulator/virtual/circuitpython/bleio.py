"""A stand-in for `_bleio`, on the same radio and phone as MicroPython's `bluetooth`."""

from ..board import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..peripherals.bluetooth import Peripheral

_NOTIFY, _GATT_NOTIFY = 8, 0x10


class BluetoothError(Exception):
    pass


class Adapter:
    enabled = connected = False

    def __init__(self, radio: "Peripheral") -> None:
        self._radio = radio
        radio.active(True)
        radio.irq(lambda event, _: setattr(self, "connected", event == 1))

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
    def __init__(self, radio: "Peripheral", service: int, uuid: int, properties: int) -> None:
        self._radio = radio
        flags = _GATT_NOTIFY if properties & _NOTIFY else 0
        radio.gatts_register_services(((service, ((uuid, flags),)),))

    def _notify(self, data: bytes) -> None:
        self._radio.gatts_write(0, data, True)

    value = property(None, _notify)


class Bleio:
    UUID = Service = int
    Attribute = Module(NO_ACCESS=0)
    BluetoothError = BluetoothError

    def __init__(self, radio: "Peripheral") -> None:
        self._radio = radio
        self.adapter = Adapter(radio)
        self.Characteristic = Module(NOTIFY=_NOTIFY, add_to_service=self._add)

    def _add(self, service: int, uuid: int, properties: int, write_perm: int) -> "Any":
        return Characteristic(self._radio, service, uuid, properties)
