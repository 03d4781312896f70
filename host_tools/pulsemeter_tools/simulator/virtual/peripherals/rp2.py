"""A stand-in for `rp2`: state machines that act out a model of their program, and DMA.

To add a program, put its model in `MODELS` when your own module is imported:

    MODELS[WORDS] = Model  # the tuple that the firmware gives to `ports.mpy.pio.program`

`Model(machine)` is made by `StateMachine(...)`. It has `start()`, `stop()`, and `execute(word)`
for `exec`. Of the machine it may use `board`, `freq_hz`, `pins` (numbers by keyword, such as
"jmp_pin"), `rx`, `tx` and `push`.
"""

from .dma import DMA, Fifo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..hardware import Hardware
    from ..pins import Pin

MODELS: "dict[tuple[int, ...], Callable[[StateMachine], Any]]" = {}
_CALL_NS = 4_000
_FIFO_WORDS = 4


class PIO:
    IN_LOW, OUT_LOW = 0, 2
    SHIFT_RIGHT = 1


def asm_pio(**_options: "Any") -> "Any":
    """An assembler that knows only `word`."""

    def assemble(emit: "Any") -> "Any":
        words: list[int] = []
        emit.__globals__["word"] = words.append
        emit()
        del emit.__globals__["word"]
        return tuple(words)

    return assemble


class StateMachine:
    board: "Hardware"

    def __init__(self, number: int, program: "Any", freq: int, **pins: "Pin") -> None:
        if not 0 <= number < 8:
            raise ValueError("invalid StateMachine")
        shared = self.board.peripherals["rp2"]
        if number == shared.radio_machine:
            raise ValueError("StateMachine claimed by external resource")
        shared.claimed.add(number)
        self.freq_hz = freq
        self.pins = {key: pin.number for key, pin in pins.items()}
        self.rx = Fifo(number // 4 * 8 + 4 + number % 4, _FIFO_WORDS, "edge")
        self.tx: list[int] = []
        self.push = self.rx.push  # says whether there was room
        self._model = MODELS[program](self)

    def active(self, on: "int | None" = None) -> bool:
        running = self.board.running
        if on and self not in running:
            running.append(self)
            self._model.start()
        elif on is not None and not on:
            self.deinit()
        self.board.processor.spend(_CALL_NS)
        return self in running

    def deinit(self) -> None:
        if self in self.board.running:
            self.board.running.remove(self)
            self._model.stop()

    def restart(self) -> None:
        """Nothing to do, since a model always starts at the beginning of its program."""

    def exec(self, word: int) -> None:
        self._model.execute(word)

    def put(self, word: int) -> None:
        self.tx.append(word)


class Peripheral:
    PIO = PIO

    def __init__(self, board: "Hardware") -> None:
        self._chip = board.chip["name"]
        self.StateMachine = board.bound(StateMachine)
        self.DMA = board.bound(DMA)
        self.asm_pio = asm_pio
        self.claimed: set[int] = set()
        self.radio_machine = -1  # which outlasts a soft reset

    def start_radio(self) -> None:
        """It takes a free state machine, of the last PIO if it can."""
        if self.radio_machine < 0:
            order = (8,) * (self._chip == "rp2350") + (4, 5, 6, 7, 0, 1, 2, 3)
            self.radio_machine = next((n for n in order if n not in self.claimed), -1)

    def install(self, modules: "dict[str, Any]") -> None:
        self.claimed.clear()
        if self._chip.startswith("rp2"):
            modules["rp2"] = self
