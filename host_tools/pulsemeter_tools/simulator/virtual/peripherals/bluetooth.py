"""The `bluetooth` module as a peripheral uses it, and the phone at the other end.

A board has it unless its limits say `bluetooth = False`. A subscription is the phone's write to
the characteristic's CCCD, and the firmware is not told of it. The stacks differ:

- NimBLE (ESP32) silently drops what `gatts_write` sends on a stalled link. Only `gatts_notify`,
  which ignores the subscription, raises ENOMEM.
- BTstack (Pico W) queues it on the heap without limit, and never frees what is still queued when
  the connection ends. It keeps the CCCD as one value for all connections.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..hardware import Hardware

_CONNECT, _DISCONNECT = 1, 2
_READ, _NOTIFY = 0x02, 0x10
_CCCD_NOTIFY = 1  # 2 asks for indications
_ADVERT_BYTES = 31
_VALUE_BYTES = 20  # what is left of the smallest MTU; the rest is cut off silently
_QUEUED_BYTES = 48
_CONNECTION = 64
_CCCD = 1  # the handle after that of the first characteristic, the only one that notifies
_ENOMEM, _ENODEV, _EINVAL, _ENOTCONN = 12, 19, 22, 128


class Peripheral:
    UUID = int

    def __init__(self, board: "Hardware") -> None:
        self._board = board
        self.on = self.connected = self.subscribed = False
        self._is_btstack = board.chip["name"].startswith("rp2")
        self._busy = self._closing = False
        self._queue: list[bytes] = []
        self.advert: tuple[bytes, bytes] | None = None  # with the answer to a scan
        self.characteristics: list[tuple[int, int, int]] = []  # service, UUID, flags
        self._values: dict[int, bytes] = {}  # by handle
        self.received: list[bytes] = []
        self._handler: Callable[[int, object], object] = lambda event, data: None

    def install(self, modules: "dict[str, Any]") -> None:
        if self._board.limits.get("bluetooth", True):
            modules["bluetooth"] = self

    # The phone's end.

    @property
    def busy(self) -> bool:
        """Whether the link has stalled for so long that the stack's buffers are full."""
        return self._busy

    @busy.setter
    def busy(self, busy: bool) -> None:
        self._busy = busy
        if self._closing and not busy:
            self.disconnect()
        while self._queue and not busy:
            self.received.append(self._queue.pop(0))
            self._board.peripherals["heap"].queued_bytes -= _QUEUED_BYTES

    def connect(self) -> None:
        if not self.advert:
            raise LookupError("nothing is advertising")
        self.advert, self.connected = None, True
        self._handler(_CONNECT, (_CONNECTION, 0, bytes(6)))

    def write_cccd(self, uuid: int, value: int = _CCCD_NOTIFY) -> None:
        if not self.connected:
            raise LookupError("nothing is connected")
        if not any(each == uuid and flags & _NOTIFY for _, each, flags in self.characteristics):
            raise LookupError("no such characteristic has a CCCD")
        self.subscribed = bool(value & _CCCD_NOTIFY)

    def read(self, service: int, uuid: int) -> bytes:
        return self._values[2 * self.characteristics.index((service, uuid, _READ))]

    def disconnect(self) -> None:
        self.connected = self._closing = False
        self.subscribed = self.subscribed and self._is_btstack
        self._queue.clear()
        self._handler(_DISCONNECT, (_CONNECTION, 0, bytes(6)))

    # The firmware's end.

    def BLE(self) -> "Peripheral":
        return self

    def active(self, on: "bool | None" = None) -> bool:
        if on is not None:
            self._board.peripherals["heap"].lend_to_radio(on)
            self.on, self.advert, self.characteristics = on, None, []
            self.connected = self.subscribed = False
        return self.on

    def _require_on(self) -> None:
        if not self.on:
            raise OSError(_ENODEV)

    def config(self, gap_name: bytes) -> None:
        self._require_on()

    def irq(self, handler: "Callable[[int, object], object]") -> None:
        self._handler = handler

    def gatts_register_services(self, services: "Any") -> "list[list[int]]":
        self._require_on()
        self.characteristics = [
            (service, uuid, flags) for service, values in services for uuid, flags in values
        ]
        handles = iter(range(0, 2 * len(self.characteristics), 2))
        return [[next(handles) for _ in values] for _, values in services]

    def gap_advertise(self, interval_us: int, adv_data: bytes, resp_data: bytes = b"") -> None:
        self._require_on()
        if max(len(adv_data), len(resp_data)) > _ADVERT_BYTES:
            raise OSError(_EINVAL)
        self.advert = (bytes(adv_data), bytes(resp_data))

    def gap_disconnect(self, connection: int) -> bool:
        """On a stalled link, the connection lasts until the link recovers or times out."""
        self._closing = known = self.connected and connection == _CONNECTION
        if known and not self.busy:
            self.disconnect()
        return known

    def gatts_write(self, handle: int, data: bytes, send_update: bool = False) -> None:
        self._require_on()
        self._board.processor.spend(300_000, True)
        if handle == _CCCD and self._is_btstack:
            self.subscribed = bool(data[0] & _CCCD_NOTIFY)
        elif handle % 2 or (send_update and not self.characteristics[handle // 2][2] & _NOTIFY):
            raise OSError(_EINVAL)
        self._values[handle] = bytes(data)
        if send_update and self.subscribed and self.connected:
            self._send(data)

    def gatts_notify(self, connection: int, handle: int, data: bytes) -> None:
        self._require_on()
        if self.busy and not self._is_btstack:  # NimBLE takes its buffers before anything else
            raise OSError(_ENOMEM)
        if not self.connected or connection != _CONNECTION:
            raise OSError(_ENOTCONN)
        self._send(data)

    def _send(self, data: bytes) -> None:
        if not self.busy:
            self.received.append(bytes(data[:_VALUE_BYTES]))
        elif self._is_btstack:
            self._queue.append(bytes(data[:_VALUE_BYTES]))
            self._board.peripherals["heap"].queued_bytes += _QUEUED_BYTES
