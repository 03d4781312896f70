"""What the firmware's LED-timing PIO program does, and `machine.time_pulse_us` for other chips."""

from pulsemeter.ports import decay_counter

from .rp2 import MODELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..hardware import Hardware
    from ..pins import Pin
    from .rp2 import StateMachine

_CALL_NS = 12_000
_WAIT_NS = 200_000


class Model:
    def __init__(self, machine: "StateMachine", charged: int) -> None:
        self._machine = machine
        machine.rx.kind = "decay"
        self._board = machine.board
        self._charged = charged
        self._emitter = machine.board.pad(machine.pins["out_base"])
        self._detector = machine.board.pad(machine.pins["set_base"])
        self._senser = self._sense  # on MicroPython, a bound method may equal only itself
        self._limit = self._cycles = self._start_ns = self._released_ns = 0
        self._counting = False
        self._stops = 0  # which tells the events of this run from those of an earlier one
        self._lit = 1  # whatever ran before left it

    def execute(self, word: int) -> None:
        if word == decay_counter.SET_UP[0]:
            self._limit = self._machine.tx.pop(0)
        elif word == decay_counter.SET_UP[1]:
            self._lit = 0

    def start(self) -> None:
        self._cycles, self._start_ns = 0, self._board.now_ns
        self._detector.sensers.append(self._senser)
        self._charge()

    def stop(self) -> None:
        self._stops += 1
        self._counting = False
        self._detector.sensers.remove(self._senser)

    def _at(self, time_ns: int, action: "Callable[[], None]") -> None:
        stops = self._stops
        self._board.at(time_ns, lambda: action() if stops == self._stops else None)

    def _after(self, cycles: int) -> int:
        return self._start_ns + (self._cycles + cycles) * 1_000_000_000 // self._machine.freq_hz

    def _charge(self) -> None:
        if self._counting:
            self._report(0)
        self._lit ^= 1
        self._emitter.set_output(self._lit)
        self._detector.set_output(self._charged)
        self._released_ns = self._after(decay_counter.charging_cycles(self._limit))
        self._at(self._released_ns, self._release)
        self._cycles += decay_counter.turn_cycles(self._limit)
        self._at(self._after(0), self._charge)

    def _release(self) -> None:
        self._counting = True
        self._detector.set_output(None)

    def _sense(self, level: int) -> None:
        if self._counting and level != self._charged:
            cycles = (self._board.now_ns - self._released_ns) * self._machine.freq_hz // 10**9
            self._report(max(0, self._limit - cycles // decay_counter.CYCLES_A_COUNT))

    def _report(self, left: int) -> None:
        self._counting = False
        self._machine.push(left)


MODELS[decay_counter.program(0)] = lambda machine: Model(machine, 0)
MODELS[decay_counter.program(1)] = lambda machine: Model(machine, 1)


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self._board = board

    def install(self, modules: "dict[str, Any]") -> None:
        modules["machine"].time_pulse_us = self._time_pulse_us

    def _time_pulse_us(self, pin: "Pin", level: int, timeout_us: int) -> int:
        """For a pulse that has begun, or never will."""
        processor, pad = self._board.processor, self._board.pad(pin.number)
        self._board.work.owe("pulse")
        processor.spend(_CALL_NS + int(1000 * processor.random()), True)
        if pad.level != level:
            processor.spend(timeout_us * 1000, True)
            return -2
        start_ns = processor.now_ns
        ends_ns: list[int] = []
        pad.sensers.append(lambda _: ends_ns.append(processor.now_ns))
        while not ends_ns and processor.now_ns - start_ns < timeout_us * 1000:
            processor.spend(_WAIT_NS, True)
        pad.sensers.pop()
        lasted_us = (ends_ns[0] - start_ns) // 1000 if ends_ns else timeout_us
        return lasted_us if lasted_us < timeout_us else -1
