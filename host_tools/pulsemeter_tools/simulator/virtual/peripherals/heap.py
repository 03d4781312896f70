"""`gc`, whose free memory is a fixed figure: only the emulated chip has a heap to use up."""

from ..board import Module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..board import VirtualBoard


class Peripheral:
    def __init__(self, board: "VirtualBoard") -> None:
        self.mem_free = lambda: board.limits["free_bytes"]

    def install(self, modules: "dict[str, Any]") -> None:
        modules["gc"] = Module(collect=int, mem_free=self.mem_free)
