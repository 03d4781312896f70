"""Restarts a board whose loop has hung, and leaves a note that it did."""

from pulsemeter.core.kernel import const
from pulsemeter.outputs import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.options import Options
    from pulsemeter.ports.interface import Board

OPTIONS: "Options" = {}
USES = ("board",)
_TIMEOUT_MS = const(8000)  # about the most that an RP2040 can count


class Watchdog(Output):
    def __init__(self, board: "Board") -> None:
        self._feed: Callable[[], object] | None = None
        try:
            self._dog = board.feature("watchdog").Watchdog(board)
        except (ImportError, NotImplementedError):
            self.fault = "no watchdog: this board's would lock the host tools out"
            return
        if self._dog.has_bitten():
            from pulsemeter import crash

            start_us = board.ticks_us()
            crash.leave_note("The loop hung, and the watchdog restarted the board.\n")
            board.stalled_since(start_us)

    def poll(self, now_us: int) -> None:
        if self._feed:
            self._feed()
        elif not self.fault:  # only now, since building the other outputs can take seconds
            self._feed = self._dog.start(_TIMEOUT_MS)


def build(options: "Options", board: "Board") -> "list[Output]":
    return [Watchdog(board)]
