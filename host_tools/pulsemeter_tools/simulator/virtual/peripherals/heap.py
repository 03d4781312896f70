"""`gc`, whose free memory is a fixed figure: only the emulated chip has a heap to use up."""

from ..hardware import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self.mem_free = lambda: board.limits["free_bytes"]

    def install(self, modules: "dict[str, Any]") -> None:
        modules["gc"] = Module(collect=int, mem_free=self.mem_free)
