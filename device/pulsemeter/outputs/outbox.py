"""Bytes waiting for a link. What does not fit is dropped whole, and counted."""

from pulsemeter.core import losses
from pulsemeter.core.kernel import kernel, ptr8

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.ports.interface import Link


@kernel
def _shift(buffer: ptr8, start: int, end: int) -> None:
    index = start
    while index < end:
        buffer[index - start] = buffer[index]
        index += 1


class Outbox:
    def __init__(self, link: "Link", count_loss: "Callable[..., None]") -> None:
        self.buffer = bytearray(link.backlog_bytes)
        self.count = 0
        self._count_loss = count_loss
        self._link = link

    def reserve(self, size: int, keep_free: int = 0) -> int:
        """Where in `buffer` to put that many bytes, or -1 if there is no room."""
        start = self.count
        if start + size + keep_free > len(self.buffer):
            self._count_loss(losses.WRITES)
            return -1
        self.count += size
        return start

    def put(self, text: str) -> None:
        data = text.encode()
        start = self.reserve(len(data))
        if start >= 0:
            self.buffer[start : self.count] = data

    def flush(self, step: int = 1) -> None:
        """Send what the link takes without waiting, `step` bytes at a time."""
        sent = self._link.write(self.buffer, self.count, step)
        if sent:
            _shift(self.buffer, sent, self.count)
            self.count -= sent
