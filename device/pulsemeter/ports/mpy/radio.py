"""A BLE peripheral with one service, whose one characteristic can only be subscribed to."""

import bluetooth

from pulsemeter.core.kernel import const
from pulsemeter.ports.common import advertisement

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.ports.mpy.board import MachineBoard

_CONNECT = const(1)
_DISCONNECT = const(2)
_NOTIFY = const(0x10)
_ADVERTISE_US = const(250_000)


class Radio:
    def __init__(self, board: "MachineBoard", name: bytes, service: int, value: int) -> None:
        self._board = board
        self._ble = ble = bluetooth.BLE()
        board.on_close(lambda: ble.active(False))
        ble.active(True)
        ble.config(gap_name=name)
        ble.irq(self._on_event)
        characteristics = ((bluetooth.UUID(value), _NOTIFY),)
        ((self._handle,),) = ble.gatts_register_services(
            ((bluetooth.UUID(service), characteristics),)
        )
        self._advert, self._answer = advertisement(name, service)
        self._hidden = True

    def _on_event(self, event: int, _: object) -> None:
        try:
            if event in (_CONNECT, _DISCONNECT):  # a connection ends the advertising
                self._hidden = event == _DISCONNECT
        except KeyboardInterrupt:
            self._board.interrupted = True

    def notify(self, data: bytes) -> None:
        """Send to whoever has subscribed, or else be found. OSError if the stack is busy."""
        if self._hidden:
            self._ble.gap_advertise(_ADVERTISE_US, self._advert, resp_data=self._answer)
            self._hidden = False
        self._ble.gatts_write(self._handle, data, True)
