"""`gc`, whose free memory is a fixed figure: only the emulated chip has a heap to use up.

On an ESP32, Python's heap grows at the cost of the system's, from which Bluetooth takes its own.
No ESP32 was measured, so the sizes are estimates.
"""

from ..hardware import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware

_MODULE_BYTES = 3000
_RADIO_BYTES = 45_000


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self._board = board
        self._loaded: dict[str, Any] = {}
        self._lent_bytes = 0
        self.queued_bytes = 0  # the notifications that BTstack has put on Python's heap

    def mem_alloc(self) -> int:
        return self.queued_bytes

    def mem_free(self) -> int:
        return int(self._board.limits["free_bytes"]) - self._lent_bytes - self.queued_bytes

    def _system_free(self) -> int:
        count = sum(name.startswith("pulsemeter") for name in self._loaded)
        taken = count * _MODULE_BYTES + self._lent_bytes
        return max(0, int(self._board.limits["system_bytes"]) - taken)

    def lend_to_radio(self, on: bool) -> None:
        """Where there is too little, MicroPython 1.25 raises nothing: the chip crashes."""
        self._lent_bytes = 0
        if on and self._board.limits["system_bytes"]:
            if self._system_free() < _RADIO_BYTES:
                self._board.processor.spend(100_000_000, True)
                self._board.reset()
            self._lent_bytes = _RADIO_BYTES

    def _regions(self, _kind: int) -> list[tuple[int, int, int, int]]:
        """The total, free, largest free and least free bytes of each."""
        free = self._system_free()
        return [(self._board.limits["system_bytes"], free, free, free)]

    def install(self, modules: "dict[str, Any]") -> None:
        self._loaded = modules["sys"].modules
        modules["gc"] = Module(collect=int, mem_free=self.mem_free, mem_alloc=self.mem_alloc)
        if self._board.limits["system_bytes"]:
            modules["esp32"] = Module(HEAP_DATA=4, idf_heap_info=self._regions)
