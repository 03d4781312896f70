"""The PIO program that times rising edges on its jump pin, for any runtime.

X counts down once a microsecond, and its low 30 bits are pushed at each edge. Every way through
the program takes four cycles a count, so no edge costs time. It starts as if the pin were high,
wraps as a whole, and needs the input register to shift left. A test assembles the text beside the
words, and compares.
"""

from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import TICKS_MASK

CLOCK_HZ = const(4_000_000)  # the divider is exact from any whole number of megahertz
# To be executed before the start.
CLEAR_COUNTER = const(0xE020)  # set x, 0
PROGRAM = (
    0x0241,  # high: jmp x--, 1 [2]
    0x00C0,  # jmp pin, high
    0x00C5,  # low: jmp pin, rise
    0x0144,  # jmp x--, 4 [1]
    0x0002,  # jmp low
    0x403E,  # rise: in x, 30
    0x8000,  # push noblock
    0x0040,  # jmp x--, high
)


def edge_time_us(start_us: int, word: int) -> int:
    """The tick of an edge, from its word and the tick at which the program started."""
    return (start_us - word) & TICKS_MASK
