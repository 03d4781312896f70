"""The PIO program that times a detector LED, for any runtime.

It charges the set pin, lets go, counts until the jump pin (the same) changes, and pushes what is
left of the limit: 0 in darkness. The out pin, the emitter, is on and off in turn. What is not
counted is waited, so every turn takes the same time. It wraps as a whole, and needs the input
register to shift right. A test assembles the text beside the words, and compares.
"""

from pulsemeter.core.kernel import const
from pulsemeter.ports.decays import PERIOD_US, STEPS_PER_US

CYCLES_A_COUNT = const(2)
# To be executed once the limit has been put.
SET_UP = (0x80A0, 0xE040)  # pull; set y, 0


def program(charged: int) -> tuple[int, ...]:
    """`charged` is the level that reverse-biases the detector."""
    charge = (
        0xA04A,  # turn: mov y, ~y
        0xA002,  # mov pins, y
        0xE000 | charged,  # set pins, charged
        0xE081,  # set pindirs, 1
        0xA0C7,  # mov isr, osr
        0x4065,  # in null, 5
        0xA026,  # mov x, isr
        0x0047,  # charge: jmp x--, charge
        0xA027,  # mov x, osr
        0xE080,  # set pindirs, 0
    )
    until_low = (
        0x00CC,  # count: jmp pin, more
        0x0010,  # jmp done
        0x004A,  # more: jmp x--, count
    )
    until_high = (
        0xA042,  # nop
        0x00D0,  # count: jmp pin, done
        0x004B,  # jmp x--, count
    )
    report = (
        0xA0C3,  # mov isr, null
        0x8000,  # push noblock
        charged << 8,  # jmp turn [charged]
        0xA0C1,  # done: mov isr, x
        0x8000,  # push noblock
        0x0152,  # rest: jmp x--, rest [1]
    )
    return charge + (until_low if charged else until_high) + report


def charging_cycles(limit: int) -> int:
    return (limit >> 5) + 10


def turn_cycles(limit: int) -> int:
    return charging_cycles(limit) + CYCLES_A_COUNT * limit + 6


def limit_for(cycles: int) -> int:
    """The limit with which a turn takes that long: exactly at 125 and 150 MHz, else within two."""
    limit = (cycles - 16) * 32 // 65
    return limit + (turn_cycles(limit) < cycles)


class CountedDecays:
    """The readings of `ports.decays`, from the program at the processor's own clock."""

    time_us = lit = unlit = 0

    def __init__(self, clock_hz: int) -> None:
        self._clock_mhz = clock_hz // 1_000_000
        self.counts = limit_for(clock_hz // (2_000_000 // PERIOD_US))
        self.limit = self.steps(0)

    def steps(self, left: int) -> int:
        """The length of the decay for which the program pushed this word."""
        return (self.counts - left) * CYCLES_A_COUNT * STEPS_PER_US // self._clock_mhz
