"""A BLE peripheral that names its maker, and has one value that can only be subscribed to.

On a stalled link neither Bluetooth stack raises an error for a notification. NimBLE (ESP32) drops
it, and BTstack (Pico W) queues it on the heap without limit. Each is therefore watched in its own
way. After a loss the connection is ended, which is the only gap that the service can show an app.
"""

import gc

import bluetooth

from pulsemeter.core.kernel import const
from pulsemeter.ports.gatt import DEVICE_INFORMATION, FACTS, advertisement

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pulsemeter.ports.mpy.board import MachineBoard

_CONNECT = const(1)
_DISCONNECT = const(2)
_READ = const(0x02)
_NOTIFY = const(0x10)
_ENOMEM = const(12)
_NOBODY = const(0x0EFF)  # the highest connection handle, which an ESP32 does not reach
_MOST_QUEUED = const(3)
_ADVERTISE_US = const(250_000)
# Estimates, for an ESP32: what the radio takes, and what a sensor and the serial link still need.
_RADIO_BYTES = const(50_000)
_METER_BYTES = const(60_000)


def switch_on(board: "MachineBoard") -> None:
    """MemoryError if an ESP32 has no room for both the radio and the meter."""
    ble = bluetooth.BLE()
    if ble.active():
        return
    board.on_close(lambda: ble.active(False))
    if not board.config["chip"].startswith("esp32"):
        ble.active(True)
        return
    from esp32 import HEAP_DATA, idf_heap_info

    gc.collect()
    # Trying is no way to find out: in MicroPython 1.25 a failed start crashes the chip.
    if sum(region[1] for region in idf_heap_info(HEAP_DATA)) >= _RADIO_BYTES:
        ble.active(True)
        if gc.mem_free() >= _METER_BYTES:  # type: ignore[attr-defined]
            return
        ble.active(False)
    raise MemoryError


class Radio:
    def __init__(self, board: "MachineBoard", name: bytes, service: int, value: int) -> None:
        self._board = board
        self._is_nimble = board.config["chip"].startswith("esp32")
        self._connection = -1  # its handle, while there is one
        self._ending = False  # whether it has been told to end
        self._queued = 0  # notifications in a row that BTstack could not send at once
        switch_on(board)
        self._ble = ble = bluetooth.BLE()
        ble.config(gap_name=name)
        ble.irq(self._on_event)
        values = ((bluetooth.UUID(value), _NOTIFY),)
        facts = tuple((bluetooth.UUID(uuid), _READ) for uuid, _ in FACTS)
        (self._handle,), handles = ble.gatts_register_services(
            ((bluetooth.UUID(service), values), (bluetooth.UUID(DEVICE_INFORMATION), facts))
        )
        for handle, (_, text) in zip(handles, FACTS):
            ble.gatts_write(handle, text)
        self._advert, self._answer = advertisement(name, service)
        self._hidden = True

    def _on_event(self, event: int, data: "Any") -> None:
        try:
            if event in (_CONNECT, _DISCONNECT):  # a connection ends the advertising
                self._hidden = event == _DISCONNECT
                self._connection = -1 if self._hidden else data[0]
                self._ending = False
            if event == _DISCONNECT and not self._is_nimble:
                # BTstack would keep the subscription (the CCCD) for the next client.
                self._ble.gatts_write(self._handle + 1, b"\0\0")
        except KeyboardInterrupt:
            self._board.interrupted = True

    def notify(self, data: bytes) -> int:
        """Send to whoever has subscribed, or else be found. OSError if the stack fails.

        Return how many notifications were found to be lost, which may include earlier ones.
        """
        if self._hidden:
            self._ble.gap_advertise(_ADVERTISE_US, self._advert, resp_data=self._answer)
            self._hidden = False
        connection = self._connection
        if connection < 0:  # what was still queued ended with the connection
            lost, self._queued = self._queued, 0
            return lost
        if self._ending:
            return 1
        lost = self._send_by_nimble(data) if self._is_nimble else self._send_by_btstack(data)
        if lost:
            self._ending = True
            self._ble.gap_disconnect(connection)
        return lost

    def _send_by_nimble(self, data: bytes) -> int:
        # `gatts_notify` reports a lack of buffers, but would also send to a client that has not
        # subscribed. Addressed to nobody, it only shows whether the buffers are there.
        try:
            self._ble.gatts_notify(_NOBODY, self._handle, data)
        except OSError as error:
            if error.args[0] == _ENOMEM:
                return 1
        self._ble.gatts_write(self._handle, data, True)
        return 0

    def _send_by_btstack(self, data: bytes) -> int:
        # The call allocates only if it queues. Once one goes out at once, the queue has emptied.
        mem_alloc = gc.mem_alloc  # type: ignore[attr-defined]
        before_bytes = mem_alloc()
        self._ble.gatts_write(self._handle, data, True)
        self._queued = 0 if mem_alloc() == before_bytes else self._queued + 1
        if self._queued < _MOST_QUEUED:
            return 0
        self._queued = 0
        return _MOST_QUEUED
