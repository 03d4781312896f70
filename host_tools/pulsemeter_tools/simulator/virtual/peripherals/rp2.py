"""A stand-in for `rp2`: state machines that act out a model of their program, and DMA.

To add a program, put its model in `MODELS` when your own module is imported:

    MODELS[WORDS] = Model  # the tuple that the firmware gives to `ports.mpy.pio.program`

`Model(machine)` is made by `StateMachine(...)`. It has `start()` and `stop()`, and may have
`execute(word)` for `exec` and `fed()` for `put`. Of the machine it may use `board`, `freq_hz`,
`pins` (numbers by keyword, such as "jmp_pin"), `rx`, `tx` and `push`.
"""

from .dma import DMA, Fifo

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..board import VirtualBoard
    from ..pins import Pin

MODELS: "dict[tuple[int, ...], Callable[[StateMachine], Any]]" = {}
_CALL_NS = 4_000


class PIO:
    IN_LOW, IN_HIGH, OUT_LOW, OUT_HIGH = 0, 1, 2, 3
    SHIFT_LEFT, SHIFT_RIGHT = 0, 1
    JOIN_NONE, JOIN_TX, JOIN_RX = 0, 1, 2


def asm_pio(**options: "Any") -> "Any":
    """An assembler that knows only `word`."""

    def assemble(emit: "Any") -> "Any":
        words: list[int] = []
        emit.__globals__["word"] = words.append
        emit()
        del emit.__globals__["word"]
        return tuple(words), options

    return assemble


class StateMachine:
    board: "VirtualBoard"

    def __init__(self, number: int, program: "Any", freq: int, **pins: "Pin") -> None:
        if not 0 <= number < 8:
            raise ValueError("invalid StateMachine")
        words, options = program
        depth = (4, 0, 8)[options.get("fifo_join", PIO.JOIN_NONE)]
        self.freq_hz = freq
        self.pins = {key: pin.number for key, pin in pins.items()}
        self.rx = Fifo(number // 4 * 8 + 4 + number % 4, depth, "edge")
        self.tx: list[int] = []
        self.push = self.rx.push  # says whether there was room
        self._model = MODELS[words](self)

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

    def exec(self, word: int) -> None:
        self._model.execute(word)

    def put(self, word: int) -> None:
        self.tx.append(word)
        self._model.fed()

    def rx_fifo(self) -> int:
        self.board.processor.spend(_CALL_NS)
        return len(self.rx.values)

    def get(self, buffer: "Any" = None, shift: int = 0) -> "Any":
        """Waits for the words, as the real one does."""
        if buffer is not None:
            for index in range(len(buffer)):
                buffer[index] = self.get(None, shift)
            return buffer
        while not self.rx_fifo():
            pass
        return self.rx.values.pop(0) >> shift


class Peripheral:
    PIO = PIO

    def __init__(self, board: "VirtualBoard") -> None:
        self._chip = board.chip["name"]
        self.StateMachine = board.bound(StateMachine)
        self.DMA = board.bound(DMA)
        self.asm_pio = asm_pio

    def install(self, modules: "dict[str, Any]") -> None:
        if self._chip.startswith("rp2"):
            modules["rp2"] = self
