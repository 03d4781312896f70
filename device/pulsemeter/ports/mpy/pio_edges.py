"""Edges, timed by a state machine for each pin and stored by DMA: no stall can touch them."""

from machine import Pin, disable_irq, enable_irq
from rp2 import DMA

from pulsemeter.core import losses
from pulsemeter.core.kernel import const
from pulsemeter.ports import edge_counter
from pulsemeter.ports.dma_ring import DmaRing
from pulsemeter.ports.mpy import pio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.mpy.board import MachineBoard

_RING_SIZE = const(8)  # 64 edges, half of them rising


class PioEdges:
    def __init__(self, board: "MachineBoard", pins: list[int]) -> None:
        self._rings: list[DmaRing] = []
        self._starts_us: list[int] = []
        program = pio.program(edge_counter.PROGRAM)
        numbers = iter(range(8))
        for pin in pins:
            self._start(board, program, numbers, pin)

    def _start(
        self, board: "MachineBoard", program: "Any", numbers: "Iterator[int]", pin: int
    ) -> None:
        watched = Pin(pin, Pin.IN, Pin.PULL_DOWN)  # so that an unwired channel stays quiet
        machine, request = pio.claim(numbers, program, freq=edge_counter.CLOCK_HZ, jmp_pin=watched)
        board.on_close(lambda: machine.active(0))
        ring = DmaRing(board, DMA(), machine, request, 2, _RING_SIZE)
        machine.exec(edge_counter.CLEAR_COUNTER)
        state = disable_irq()
        machine.active(1)
        start_us = board.ticks_us()
        enable_irq(state)
        ring.skip(ring.waiting())  # a pin that is low at the start did not fall then
        self._rings.append(ring)
        self._starts_us.append(start_us)

    def poll(self, sink: "Sink") -> None:
        for index in range(len(self._rings)):
            ring = self._rings[index]
            left = ring.waiting()
            while left > 0:
                word = ring.values[ring.first + ring.tail]
                # Only a count taken after the reading shows that the word was not overwritten.
                waiting = ring.waiting()
                if waiting > ring.mask or ring.overflowed:
                    # Drop all, so that a pin that never stops swinging cannot hold up the loop.
                    ring.skip(waiting)
                    ring.overflowed = False
                    sink.count(losses.EDGES, (waiting + 1) // 2)  # the rising ones
                    sink.gap(index)
                    break
                ring.skip(1)
                left -= 1
                edge_counter.pass_on(sink, index, self._starts_us[index], word)
