"""The Bluetooth Heart Rate Service, with channel A's rate, contact and accepted intervals."""

from pulsemeter.core import codes, losses
from pulsemeter.core.kernel import const
from pulsemeter.outputs import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.core.beats import Beat
    from pulsemeter.options import Options
    from pulsemeter.outputs import Readings
    from pulsemeter.ports.interface import Board

OPTIONS = {"name": ("pulsemeter", str)}
USES = ("board", "readings", "count_loss")

_SERVICE = const(0x180D)
_MEASUREMENT = const(0x2A37)
_NAME_BYTES = const(29)
_PACKET_BYTES = const(20)  # the flags, the rate, and up to nine intervals in 1/1024 s
_CONTACT = const(0x02)
_SENSES_CONTACT = const(0x04)
_HAS_INTERVALS = const(0x10)


class HeartRate(Output):
    def __init__(
        self, name: str, board: "Board", readings: "Readings", count_loss: "Callable[..., None]"
    ) -> None:
        self._readings = readings
        self._count_loss = count_loss
        self._packet = bytearray(_PACKET_BYTES)
        self._count = 2
        while len(name.encode()) > _NAME_BYTES:
            name = name[:-1]
        try:
            self._radio = board.feature("radio").Radio(
                board, name.encode(), _SERVICE, _MEASUREMENT
            )
        except MemoryError:
            self.fault = "too little memory for Bluetooth: switch it off, or use a larger board"
        except NotImplementedError:  # 9.0 has no services on an ESP32-S3
            self.fault = "no Bluetooth: install CircuitPython 9.1 or later"
        except (ImportError, OSError):
            self.fault = "no Bluetooth: this board or its firmware has none"

    def on_beat(self, beat: "Beat") -> None:
        if beat.index == 0 and beat.verdict == codes.ACCEPTED:
            if self._count == _PACKET_BYTES:
                self.on_second()
            length = (beat.interval_us * 16 + 7812) // 15625
            self._packet[self._count] = length & 255
            self._packet[self._count + 1] = length >> 8
            self._count += 2

    def on_second(self) -> None:
        metrics, packet, count = self._readings.metrics[0], self._packet, self._count
        self._count = 2
        if self.fault:
            return
        if metrics[codes.RMSSD_MS] < 0:
            count = 2  # from the intervals, an app would work out the HRV that is withheld
        packet[0] = _SENSES_CONTACT | (_HAS_INTERVALS if count > 2 else 0)
        if self._readings.qualities[0] != codes.NO_CONTACT:
            packet[0] |= _CONTACT
        # The field cannot be left out, and apps take 0 for no reading.
        packet[1] = min(255, max(0, metrics[codes.RATE_BPM] + 500) // 1000)
        try:
            lost = self._radio.notify(packet[:count])
        except OSError:
            lost = 1
        self._count_loss(losses.WRITES, lost)


def build(options: "Options", **services: "Any") -> "list[Output]":
    return [HeartRate(options["name"], **services)]
