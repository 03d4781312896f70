"""What the firmware's edge-timing PIO program does. The emulated chip runs the program itself."""

from pulsemeter.ports.edge_counter import CLEAR_COUNTER, PROGRAM

from .rp2 import MODELS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware
    from .rp2 import StateMachine

_CYCLES_A_COUNT = 4
_COUNT_MASK = (1 << 30) - 1


class Model:
    def __init__(self, machine: "StateMachine") -> None:
        self._machine = machine
        self._pad = machine.board.pad(machine.pins["jmp_pin"])
        self._senser = self._sense  # on MicroPython, a bound method may equal only itself
        self._count_ns = _CYCLES_A_COUNT * 1_000_000_000 // machine.freq_hz
        self._first_count = 0x2345678  # whatever ran before left it
        self._start_ns = 0

    def execute(self, word: int) -> None:
        if word == CLEAR_COUNTER:
            self._first_count = 0

    def start(self) -> None:
        self._start_ns = self._machine.board.now_ns
        self._pad.sensers.append(self._senser)
        if not self._pad.level:  # the program starts as if the pin were high
            self._sense(0)

    def stop(self) -> None:
        self._pad.sensers.remove(self._senser)

    def _sense(self, level: int) -> None:
        if level:
            self._machine.board.work.owe_beat(self)
        counts = (self._machine.board.now_ns - self._start_ns) // self._count_ns + 1
        word = (self._first_count - counts) & _COUNT_MASK
        self._machine.push(word if level else word | ~_COUNT_MASK)


MODELS[PROGRAM] = Model


class Peripheral:
    """`machine.disable_irq` and `enable_irq`, between which the counters are started."""

    def __init__(self, board: "Hardware") -> None:
        self._processor = board.processor

    def install(self, modules: "dict[str, Any]") -> None:
        modules["machine"].disable_irq = lambda: self._mask(True)
        modules["machine"].enable_irq = self._mask

    def _mask(self, masked: bool) -> bool:
        before, self._processor.masked = self._processor.masked, masked
        return before
