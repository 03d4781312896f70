"""An ADS8361 clock by clock (TI SBAS230E), behind two front ends, with RD and CONVST on MOSI."""

from ._noise import Noise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interface import Table, Wiring
    from ..signals import Signal

_FRAME_CLOCKS = 20
_FASTEST_HZ = 10_000_000  # twenty clocks at 500 kHz
_LOW_V = 1.0
_SWING_V = 2.5
_FULL_SCALE_V = 5.0
_NOISE_LSB = 1.5


class Model:
    """A test may change the attributes without an underscore at any time."""

    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        self.connected = True
        self.idle_byte = 0  # what MISO reads while nothing drives it
        self.m1 = 1
        self.b_is_next = False
        self._wiring = wiring
        self._signals = signals
        self._noise = Noise()
        self._selected = False
        self._held = [0, 0]
        self._frame = self._clocks_left = self._last_bit = 0
        wiring.watch(options["select_pin"], self._on_select)
        wiring.plug_spi(self)

    def _on_select(self, level: "int | None") -> None:
        self._selected = level == 0

    def exchange(self, data: bytes, baudrate: int, polarity: int, phase: int) -> bytes:
        if not (self.connected and self._selected) or baudrate > _FASTEST_HZ:
            return bytes([self.idle_byte]) * len(data)
        start_ns, bit_ns = self._wiring.now_ns, 1e9 / baudrate
        answer = bytearray(len(data))
        for index, byte in enumerate(data):
            if byte:
                for bit in range(8):
                    time_ns = start_ns + int((8 * index + bit) * bit_ns)
                    answer[index] = answer[index] << 1 | self._clock(byte >> 7 - bit & 1, time_ns)
            else:  # eight clocks that only shift
                self._last_bit = 0
                answer[index] = self._shift(8)
        if polarity == phase:  # read on the rising edge, each bit is seen a clock late
            return (int.from_bytes(answer, "big") >> 1).to_bytes(len(data), "big")
        return bytes(answer)

    def _shift(self, clocks: int) -> int:
        self._clocks_left = max(0, self._clocks_left - clocks)
        bits = self._frame >> _FRAME_CLOCKS - clocks
        self._frame = self._frame << clocks & 0xFFFFF
        return bits

    def _clock(self, convst: int, time_ns: int) -> int:
        bit = self._shift(1)
        if convst and not self._last_bit and not self._clocks_left:
            is_b = int(self.m1 and self.b_is_next)
            if not is_b:
                self._held = [self._convert(0, time_ns), self._convert(1, time_ns)]
            self.b_is_next = not is_b
            self._frame, self._clocks_left = is_b << 18 | self._held[is_b] << 2, _FRAME_CLOCKS
        self._last_bit = convst
        return bit

    def _convert(self, channel: int, time_ns: int) -> int:
        pulse = self._signals[channel].value(time_ns) if channel < len(self._signals) else 0.5
        code = (_LOW_V + _SWING_V * pulse) / _FULL_SCALE_V * 0x10000
        return max(0, min(0xFFFF, int(code + _NOISE_LSB * self._noise.draw()))) ^ 0x8000
