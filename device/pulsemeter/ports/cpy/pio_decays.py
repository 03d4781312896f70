"""The readings of `ports.decays`, by a state machine. Four wait in its FIFO, or 80 ms."""

from array import array

from microcontroller import cpu
from rp2pio import StateMachine

from pulsemeter.core.kernel import const, zeros
from pulsemeter.core.ticks import ticks_add
from pulsemeter.ports import decay_counter
from pulsemeter.ports.cpy import pins
from pulsemeter.ports.decays import PERIOD_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.ports.cpy.board import CircuitBoard

_SET_X = const(0xE020)  # set x, 0
_IN_X = const(0x4025)  # in x, 5
_FINISH = (0x4067, 0xA0E6, 0xE040)  # in null, 7; mov osr, isr; set y, 0


def _set_up(limit: int) -> "array[int]":
    """Spell the limit out, five bits at a time. A `pull` would cost half of the FIFO."""
    words = array("H")
    for shift in range(0, 25, 5):
        words.extend(array("H", (_SET_X | limit >> shift & 31, _IN_X)))
    return words + array("H", _FINISH)


class PioDecays(decay_counter.CountedDecays):
    pause_ms = 5  # a pass in which the collector runs must still fit

    def __init__(
        self, board: "CircuitBoard", emitter_pin: int, detector_pin: int, charged: int
    ) -> None:
        super().__init__(cpu.frequency)
        self._ticks_us = board.ticks_us
        self._words = zeros(2, "I")
        self._init = _set_up(self.counts)  # kept, since `restart` reads it again
        detector = pins.find(detector_pin)
        self._machine = StateMachine(
            array("H", decay_counter.program(charged)),
            0,  # as fast as the processor
            init=self._init,
            first_out_pin=pins.find(emitter_pin),
            first_set_pin=detector,
            initial_set_pin_direction=0,
            jmp_pin=detector,
        )
        board.on_close(self._machine.deinit)
        self._restart()

    def _restart(self) -> None:
        self._machine.stop()
        self._machine.clear_rxfifo()
        self._machine.restart()
        self.time_us = ticks_add(self._ticks_us(), -PERIOD_US)

    def ready(self) -> int:
        if self._machine.rxstall:  # lit and unlit may have changed places
            self._restart()  # the times will show the hole
        return int(self._machine.in_waiting) // 2

    def take(self) -> None:
        self._machine.readinto(self._words)
        self.lit, self.unlit = self.steps(self._words[0]), self.steps(self._words[1])
        self.time_us = ticks_add(self.time_us, PERIOD_US)


open_decays = PioDecays  # whatever `capture` says: plain pins cannot be timed here
