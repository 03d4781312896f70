"""The first of CircuitPython's two USB serial ports. The chip's own host takes the last."""

from rp2040py.usb.cdc import CDC_DTR, CDC_RTS

from pulsemeter_tools.simulator.rp2040.chip import Chip

_IN_ENDPOINT = _OUT_ENDPOINT = 2  # after the control and notification endpoints
_DATA_PORT_INTERFACE = 2


class Console:
    """Silent while there is only one port, which is then the chip's."""

    def __init__(self, chip: Chip) -> None:
        self.delivered = bytearray()
        self._opening = self._unanswered = False
        self._unsent = bytearray()
        self._room = 0
        self._cdc = cdc = chip.usb._cdc
        self._controller = controller = chip.mcu.usb_ctrl
        self._written, controller.on_endpoint_write = controller.on_endpoint_write, self._write
        self._offered, controller.on_endpoint_read = controller.on_endpoint_read, self._offer
        self._connected, cdc.on_device_connected = cdc.on_device_connected, self._connect
        self._enabled, controller.on_usb_enabled = controller.on_usb_enabled, self._enable

    def _enable(self) -> None:
        self._unanswered = True
        self._enabled()

    def knock_again(self) -> None:
        """As any host does if a device was too busy for its first request."""
        if self._unanswered:
            self._enabled()

    @property
    def _is_apart(self) -> bool:
        return bool(self._cdc._in_endpoint > _IN_ENDPOINT)

    def _connect(self) -> None:
        if self._connected:
            self._connected()
        self._opening = self._is_apart

    def _write(self, endpoint: int, data: bytes) -> None:
        self._unanswered = False
        if self._opening and endpoint == 0:  # the console is open, so now the data port
            self._opening = False
            self._cdc._cdc_set_control_line_state(CDC_DTR | CDC_RTS, _DATA_PORT_INTERFACE)
        elif endpoint == _IN_ENDPOINT and self._is_apart:
            self.delivered += data
        else:
            self._written(endpoint, data)

    def _offer(self, endpoint: int, size: int) -> None:
        if endpoint == _OUT_ENDPOINT and self._is_apart:
            self._room = size
            self.send(b"")
        else:
            self._offered(endpoint, size)

    def send(self, data: bytes) -> None:
        self._unsent += data
        if self._room and self._unsent:
            packet, self._room = self._unsent[: self._room], 0
            del self._unsent[: len(packet)]
            self._controller.endpoint_read_done(_OUT_ENDPOINT, packet)
