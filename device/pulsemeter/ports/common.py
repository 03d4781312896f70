"""What a board does alike on MicroPython and on CircuitPython."""

import sys

from pulsemeter import options

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from pulsemeter.options import Options


class BaseBoard:
    ticks_us: "Callable[[], int]"

    def __init__(self, config: "Options", package: str) -> None:
        self.config = config
        self.runtime = sys.implementation.name + " %d.%d.%d" % sys.implementation.version[:3]
        # Whether PIO and DMA do the capturing.
        self.has_pio = config["capture"] == "auto" and config["chip"] in ("rp2040", "rp2350")
        # The start and end of the flash writes since an edge capture last cleared this.
        self.stall_us: tuple[int, int] | None = None
        self._package = package
        self._stops: list[Callable[[], object]] = []

    def can_pace(self, pins: list[int]) -> bool:
        """One skew must describe all the channels, and the hardware takes pins in their order."""
        steps = {pins[index] - pins[index - 1] for index in range(1, len(pins))}
        return self.has_pio and len(steps) <= 1 and max(pins) < 30

    def feature(self, name: str) -> "Any":
        return options.load(self._package, name)

    def stalled_since(self, start_us: int) -> None:
        self.stall_us = (self.stall_us[0] if self.stall_us else start_us, self.ticks_us())

    def on_close(self, stop: "Callable[[], object]") -> None:
        self._stops.append(stop)

    def close(self) -> None:
        while self._stops:
            self._stops[-1]()
            self._stops.pop()  # only now, in case Ctrl-C cut it short
