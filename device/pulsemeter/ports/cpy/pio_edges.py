"""Edges, timed by a state machine for each pin. Its FIFO holds eight edges, or four pulses."""

from array import array
from time import monotonic_ns

from rp2pio import StateMachine

from pulsemeter.core import losses
from pulsemeter.core.kernel import zeros
from pulsemeter.core.ticks import ticks_add
from pulsemeter.ports import edge_counter
from pulsemeter.ports.cpy import pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.cpy.board import CircuitBoard

# One array for all, since CircuitPython tells a loaded program by its address.
_PROGRAM = array("H", edge_counter.PROGRAM)
_CLEAR = array("H", (edge_counter.CLEAR_COUNTER,))


def _machine(number: int) -> StateMachine:
    pin = pins.find(number)
    return StateMachine(
        _PROGRAM,
        edge_counter.CLOCK_HZ,
        init=_CLEAR,
        jmp_pin=pin,
        first_in_pin=pin,
        pull_in_pin_down=1,  # in CircuitPython 9.1, `jmp_pin_pull` pulls up whatever is asked
        in_shift_right=False,
    )


class PioEdges:
    def __init__(self, board: "CircuitBoard", numbers: list[int]) -> None:
        self._word = zeros(1)
        self._machines = [_machine(number) for number in numbers]
        starts_ns = []  # the board's ticks are too coarse to line the channels up
        first_us = board.ticks_us()
        for machine in self._machines:
            machine.restart()
            starts_ns.append(monotonic_ns())
        self._starts_us = [ticks_add(first_us, (t - starts_ns[0]) // 1000) for t in starts_ns]
        for machine in self._machines:
            machine.clear_rxfifo()  # a pin that is low at the start did not fall then
            board.on_close(machine.deinit)

    def poll(self, sink: "Sink") -> None:
        for index in range(len(self._machines)):
            machine = self._machines[index]
            for _ in range(machine.in_waiting):
                machine.readinto(self._word)
                edge_counter.pass_on(sink, index, self._starts_us[index], self._word[0])
            if machine.rxstall:  # a push found the FIFO full; how many did, it cannot tell
                sink.count(losses.EDGES, machine.in_waiting // 2 + 1)
                machine.clear_rxfifo()
                sink.gap(index)
