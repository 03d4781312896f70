"""What the drivers of parts on a bus share: failing, trying again, and counting what is missed."""

from pulsemeter.core import losses
from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_add, ticks_diff
from pulsemeter.sensors import Sensor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.interface import Board

_RETRY_US = const(500_000)


class PartError(Exception):
    """The part answers wrongly. The argument is the advice."""


class Part(Sensor):
    """A driver has `start` and `read`. After an error in either, `start` is tried again."""

    silent = ""  # the advice for when the bus itself fails

    def __init__(self, board: "Board", channels: int, period_us: int) -> None:
        super().__init__(channels)
        self.board = board
        self.period_us = period_us
        self._running = False
        self._retry_us = board.ticks_us()
        self._missing_us = -1  # during a break: samples from then on are yet to be counted

    def start(self) -> None:
        raise NotImplementedError

    def read(self, sink: "Sink") -> None:
        raise NotImplementedError

    def halt(self) -> int:
        """Stop sampling. Return when the next sample was due, or -1 if none has come."""
        raise NotImplementedError

    def poll(self, sink: "Sink") -> None:
        try:
            if self._running:
                self.read(sink)
            elif ticks_diff(self.board.ticks_us(), self._retry_us) >= 0:
                self._try_to_start(sink)
        except (OSError, PartError) as error:
            self.fault = error.args[0] if isinstance(error, PartError) else self.silent
            sink.count(losses.BUS_TRANSFERS)
            self.interrupt(sink)

    def _try_to_start(self, sink: "Sink") -> None:
        now_us = self.board.ticks_us()
        self._retry_us = ticks_add(now_us, _RETRY_US)
        self._count_missing(sink, now_us)  # as we go, since a break may outlast the ticks
        self.start()
        self._running = True

    def interrupt(self, sink: "Sink") -> None:
        """Break the run, and start the part afresh at the next poll."""
        due_us = self.halt() if self._running else -1
        self._running = False
        if due_us >= 0:
            self._missing_us = due_us
            self._retry_us = self.board.ticks_us()
            sink.lose_samples(0)

    def resume(self, sink: "Sink", first_us: int) -> None:
        """Samples flow again, from that time on."""
        self._count_missing(sink, ticks_add(first_us, self.period_us // 2))
        self._missing_us = -1
        self.fault = ""

    def _count_missing(self, sink: "Sink", until_us: int) -> None:
        if self._missing_us >= 0:
            count = max(0, ticks_diff(until_us, self._missing_us) // self.period_us)
            self._missing_us = ticks_add(self._missing_us, count * self.period_us)
            sink.count(losses.SAMPLES, count)
