"""The computer at the other end of the USB cable, with the serial port open."""

from rp2040py.usb.cdc import USBCDC

from pulsemeter_tools.simulator.rp2040.engine import Engine

_SETUP_DELAY_NS = 20e6  # CircuitPython misses a setup packet that comes at once


class UsbHost:
    """rp2040py's own host sends an empty packet every 10 µs, so the core could never sleep."""

    def __init__(self, engine: Engine) -> None:
        self.delivered = bytearray()
        self.connected = False
        self._engine = engine
        self._unsent = bytearray()
        self._room = 0  # in the buffer that the device has made ready, if it has
        self._controller = controller = engine.mcu.usb_ctrl
        self._cdc = USBCDC(controller)
        self._cdc.on_serial_data = self.delivered.extend
        self._cdc.on_device_connected = lambda: engine.after(2 * _SETUP_DELAY_NS, self._open)
        self._read_other, controller.on_endpoint_read = controller.on_endpoint_read, self._offered
        self._forget, controller.on_reset = controller.on_reset, self._unplug
        send_setup = controller.send_setup_packet
        controller.send_setup_packet = lambda packet: engine.after(
            _SETUP_DELAY_NS, lambda: send_setup(packet)
        )

    def send(self, data: bytes) -> None:
        self._unsent += data
        if self.connected and self._room and self._unsent:
            packet = self._unsent[: self._room]
            del self._unsent[: self._room]
            self._room = 0
            self._controller.endpoint_read_done(self._cdc._out_endpoint, packet)

    def _open(self) -> None:
        self.connected = True
        self.send(b"")

    def _offered(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._room = size
            self.send(b"")
        else:
            self._read_other(endpoint, size)

    def _unplug(self) -> None:
        self._forget()
        self._unsent.clear()
        self._room = 0
        self.connected = False
