"""The six modes of the A/B protocol (Langereis 2010, sections 2.3, 2.4 and 4.2)."""

from pulsemeter.core.kernel import const, kernel, ptr8, ptr32
from pulsemeter.outputs import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.beats import Beat
    from pulsemeter.core.samples import SampleBlock
    from pulsemeter.outputs.outbox import Outbox

GREETING = "Start"
BAUD = const(19200)
LETTERS = "ABCDEFGH"
# The channels of each mode.
INTERVAL_MODES = {"I": (0,), "K": (1,), "J": (0, 1)}
WAVEFORM_MODES = {"S": (0,), "T": (1,), "U": (0, 1)}
_PERIOD_NS = const(2_000_000)


class Intervals(Output):
    def __init__(self, outbox: "Outbox", indices: tuple[int, ...], lettered: bool) -> None:
        self._outbox = outbox
        self._indices = indices
        self._lettered = lettered

    def on_interval(self, pulse: "Beat") -> None:
        if pulse.interval_us and pulse.index in self._indices:
            letter = LETTERS[pulse.index] if self._lettered else ""
            self._outbox.put("%s%X\r\n" % (letter, pulse.interval_us))


@kernel
def _top_bytes(
    values: ptr32, shift: int, period_ns: int, due_ns: int, out: ptr8, at: int, end: int, step: int
) -> None:
    """Write, every 2 ms from `due_ns` on, the top of the sample that is current then."""
    index = 0
    while at < end:
        while due_ns >= period_ns:
            due_ns -= period_ns
            index += 1
        out[at] = values[index] >> shift if shift >= 0 else 0
        due_ns += _PERIOD_NS
        at += step


class Waveform(Output):
    """500 bytes a second a channel, whatever the sensor's rate. A missing channel reads 0."""

    wants_samples = True

    def __init__(self, outbox: "Outbox", indices: tuple[int, ...]) -> None:
        self._outbox = outbox
        self._indices = indices
        self._due_ns = 0  # from the next block's first sample

    def on_samples(self, blocks: "list[SampleBlock]") -> None:
        period_ns, samples = blocks[0].period_ns, blocks[0].count
        # A block's length in nanoseconds may pass 31 bits, so whole output periods come off first.
        due_ns = self._due_ns
        spare_ns = due_ns - samples * (period_ns % _PERIOD_NS)
        count = samples * (period_ns // _PERIOD_NS) - spare_ns // _PERIOD_NS
        self._due_ns = spare_ns % _PERIOD_NS

        outbox, step = self._outbox, len(self._indices)
        at = outbox.reserve(count * step)
        if at < 0:
            return
        for index in self._indices:
            present = index < len(blocks)
            block = blocks[index if present else 0]
            shift = block.bits - 8 if present else -1
            _top_bytes(
                block.values, shift, period_ns, due_ns, outbox.buffer, at, outbox.count, step
            )
            at += 1
