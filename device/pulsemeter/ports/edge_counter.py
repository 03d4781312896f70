"""The PIO program that times the edges on its jump pin, for any runtime.

X counts down once a microsecond, and its low 30 bits are pushed at each edge. The top two bits are
set for a falling edge, so that its word is negative and still a small integer. Every way through
the program takes four cycles a count, so no edge costs time.

It starts as if the pin were high, so the word that a low pin causes at the start must be dropped.
It wraps as a whole, and needs the input register to shift left. A test assembles the text beside
the words, and compares.
"""

from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.sink import Sink

CLOCK_HZ = const(4_000_000)  # the divider is exact from any whole number of megahertz
# To be executed before the start.
CLEAR_COUNTER = const(0xE020)  # set x, 0
PROGRAM = (
    0x0241,  # high: jmp x--, 1 [2]
    0x00C0,  # jmp pin, high
    0xA0CB,  # mov isr, ~null
    0x403E,  # in x, 30
    0x8000,  # push noblock
    0x0046,  # low: jmp x--, 6
    0x00C8,  # jmp pin, rise
    0x0105,  # jmp low [1]
    0x403E,  # rise: in x, 30
    0x8000,  # push noblock
    0x0040,  # jmp x--, high
)


def pass_on(sink: "Sink", index: int, start_us: int, word: int) -> None:
    """Give the sink the edge in a signed word. The program started at the tick `start_us`."""
    time_us = (start_us - (word & TICKS_MASK)) & TICKS_MASK
    if word < 0:
        sink.fall(index, time_us, False)
    else:
        sink.edge(index, time_us, False)
