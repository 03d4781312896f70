"""Two plain LEDs, of which one is the detector (Ragib 2009).

Light discharges the reverse-biased detector in a time T, so its photocurrent goes as 1/T.
"""

from pulsemeter.core import losses
from pulsemeter.core.kernel import const
from pulsemeter.core.regrid import TimedRing
from pulsemeter.core.samples import SampleBlock
from pulsemeter.sensors import Sensor, optical

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.sink import Sink
    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board

WIRING = {
    "emitter_pin": (..., "output_pin"),
    "detector_pin": (..., "output_pin"),
    "detector_to": ("ground", ("ground", "3v3")),  # where the detector's other leg goes
}
OPTIONS = dict(WIRING, span_pct=(3, optical.SPANS_PCT))
CHANNELS = 1

_ROWS = const(64)
_SHORTEST = const(500)  # 5 µs
_TOO_FAST = "the detector LED holds no charge: turn it round, or shade it"
_DARK = "no light returns: cover both LEDs with a finger, check wires (RP2350: see detector_to)"


def reciprocal(value: int) -> int:
    """2**36 / value, for values from 2**7 to 2**28: a time's photocurrent, and the reverse."""
    coarse = 8 if value >> 21 else 0  # keeps the remainder inside 31 bits
    divisor = value >> coarse
    return ((1 << 28) // divisor << 8 - coarse) + ((1 << 28) % divisor << 8 - coarse) // divisor


class LedPair(Sensor):
    """Hands on what `convert` makes of the emitter's photocurrent."""

    def __init__(self, board: "Board", options: "Options") -> None:
        super().__init__(CHANNELS)
        port = board.feature("pio_decays")
        charged = options["detector_to"] == "ground"  # the level that reverse-biases it
        emitter_pin, detector_pin = options["emitter_pin"], options["detector_pin"]
        self.decays = port.open_decays(board, emitter_pin, detector_pin, charged)
        self.period_us: int = port.PERIOD_US
        self.pause_ms = self.decays.pause_ms
        self._ring = TimedRing([SampleBlock(_ROWS, optical.BITS, self.period_us * 1000)], _ROWS)

    def convert(self, current: int) -> int:
        """A 16-bit sample. The current is 0 while there is a fault."""
        raise NotImplementedError

    def poll(self, sink: "Sink") -> None:
        decays, ring = self.decays, self._ring
        for _ in range(decays.ready()):
            decays.take()
            # Darkness counts as a decay of just the limit, so that dusk brings no step.
            ambient = reciprocal(max(_SHORTEST, decays.unlit))
            current = reciprocal(max(_SHORTEST, decays.lit)) - ambient
            least = ambient >> (3 if self.fault else 4)  # with hysteresis
            fault = _DARK if current <= least else ""
            self._set_fault(sink, _TOO_FAST if decays.lit < _SHORTEST else fault)
            ring.times_us[ring.head] = decays.time_us
            ring.rows[ring.head] = self.convert(0 if self.fault else current)
            ring.head = (ring.head + 1) % _ROWS
            if self.fault:
                sink.count(losses.SAMPLES)
        ring.poll(sink)

    def _set_fault(self, sink: "Sink", fault: str) -> None:
        if fault != self.fault:
            self.fault = fault
            self._ring.poll(sink)
            self._ring.clear()
            sink.gap(0)


class _Pulse(LedPair):
    def __init__(self, board: "Board", options: "Options") -> None:
        super().__init__(board, options)
        self._front_end = optical.FrontEnd(options["span_pct"], 1_000_000 // self.period_us)

    def convert(self, current: int) -> int:
        return self._front_end.convert(current)


def build(board: "Board", options: "Options") -> Sensor:
    return _Pulse(board, options)
