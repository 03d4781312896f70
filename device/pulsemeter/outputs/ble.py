"""The Bluetooth Heart Rate Service, with channel A's rate, contact and accepted intervals."""

from pulsemeter.core import codes, losses
from pulsemeter.core.kernel import const
from pulsemeter.outputs import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.channel import Channel
    from pulsemeter.meter import Meter
    from pulsemeter.options import Options

OPTIONS = {"name": ("pulsemeter", str)}

_SERVICE = const(0x180D)
_MEASUREMENT = const(0x2A37)
_NAME_BYTES = const(29)
_PACKET_BYTES = const(20)  # the flags, the rate, and up to nine intervals in 1/1024 s
_CONTACT = const(0x02)
_SENSES_CONTACT = const(0x04)
_HAS_INTERVALS = const(0x10)


class HeartRate(Output):
    def __init__(self, meter: "Meter", name: str) -> None:
        self._meter = meter
        self._packet = bytearray(_PACKET_BYTES)
        self._count = 2
        while len(name.encode()) > _NAME_BYTES:
            name = name[:-1]
        board = meter.board
        try:
            self._radio = board.feature("radio").Radio(
                board, name.encode(), _SERVICE, _MEASUREMENT
            )
        except (ImportError, OSError):
            self.fault = "no Bluetooth: this board or its firmware has none"

    def on_beat(self, channel: "Channel", time_us: int, interval_us: int, verdict: int) -> None:
        if channel.index == 0 and verdict == codes.ACCEPTED:
            if self._count == _PACKET_BYTES:
                self.on_second()
            length = (interval_us * 16 + 7812) // 15625
            self._packet[self._count] = length & 255
            self._packet[self._count + 1] = length >> 8
            self._count += 2

    def on_second(self) -> None:
        meter, packet, count = self._meter, self._packet, self._count
        self._count = 2
        if self.fault:
            return
        if meter.readings[0][codes.RMSSD_MS] < 0:
            count = 2  # from the intervals, an app would work out the HRV that is withheld
        packet[0] = _SENSES_CONTACT | (_HAS_INTERVALS if count > 2 else 0)
        if meter.channels[0].quality != codes.NO_CONTACT:
            packet[0] |= _CONTACT
        # The field cannot be left out, and apps take 0 for no reading.
        packet[1] = min(255, max(0, meter.readings[0][codes.RATE_BPM] + 500) // 1000)
        try:
            self._radio.notify(packet[:count])
        except OSError:
            meter.count(losses.WRITES)


def build(meter: "Meter", options: "Options") -> "list[Output]":
    return [HeartRate(meter, options["name"])]
