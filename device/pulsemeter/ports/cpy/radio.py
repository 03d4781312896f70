"""A BLE peripheral that names its maker, and has one value that can only be subscribed to."""

import _bleio

from pulsemeter.core.kernel import const
from pulsemeter.ports.gatt import DEVICE_INFORMATION, FACTS, advertisement

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.ports.cpy.board import CircuitBoard

_ADVERTISE_S = 0.25
_EIO = const(5)
_STACK_ERRORS = (_bleio.BluetoothError, MemoryError, ValueError)  # as its codes are raised


class Radio:
    def __init__(self, board: "CircuitBoard", name: bytes, service: int, value: int) -> None:
        self._adapter = adapter = _bleio.adapter
        try:
            adapter.enabled = True
            adapter.name = name.decode()
            self._service = _bleio.Service(_bleio.UUID(service))
            self._characteristic = _bleio.Characteristic.add_to_service(
                self._service,
                _bleio.UUID(value),
                properties=_bleio.Characteristic.NOTIFY,
                write_perm=_bleio.Attribute.NO_ACCESS,
            )
            self._information = _bleio.Service(_bleio.UUID(DEVICE_INFORMATION))
            for uuid, text in FACTS:
                fact = _bleio.Characteristic.add_to_service(
                    self._information,
                    _bleio.UUID(uuid),
                    properties=_bleio.Characteristic.READ,
                    write_perm=_bleio.Attribute.NO_ACCESS,
                )
                fact.value = text  # 9.1 on an ESP32-S3 refuses any `initial_value`
        # A build for an add-on radio has no adapter.
        except (_bleio.BluetoothError, ValueError, AttributeError):
            raise OSError(_EIO)
        board.on_close(adapter.stop_advertising)
        self._advert, self._answer = advertisement(name, service)
        self._hidden = True

    def notify(self, data: bytes) -> int:
        """Send to whoever has subscribed, or else be found. OSError if the stack fails.

        Return the number of notifications known to be lost, which is always 0. On a stalled link
        an nRF waits, and an ESP32-S3 drops them with no sign that Python can see.
        """
        adapter = self._adapter
        try:
            if adapter.connected:
                self._characteristic.value = data
                self._hidden = True  # a connection ends the advertising
            elif self._hidden or not adapter.advertising:
                adapter.stop_advertising()  # CircuitPython's own, if it is on
                adapter.start_advertising(
                    self._advert, scan_response=self._answer, interval=_ADVERTISE_S
                )
                self._hidden = False
        except _STACK_ERRORS:
            raise OSError(_EIO)
        return 0
