"""All that a sensor sees of the meter: a place for what it captured, and for what it lost."""

from pulsemeter.core import losses
from pulsemeter.core.kernel import zeros
from pulsemeter.core.ticks import TICKS_MASK

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.core.channel import Channel
    from pulsemeter.core.samples import SampleBlock


class Sink:
    def __init__(
        self,
        channels: "list[Channel]",
        by_edges: bool,
        show: "Callable[[list[SampleBlock]], None]",
    ) -> None:
        """`show` sees all samples. With `by_edges`, that is all that they are for."""
        self.losses = zeros(len(losses.NAMES))
        self.pulse_us = 0  # of the latest pulse: just after one, a pause harms no upstroke
        self._channels = channels
        self._by_edges = by_edges
        self._show = show

    def samples(self, blocks: "list[SampleBlock]") -> None:
        """Take one block a channel, all equally full, and empty them."""
        self._show(blocks)
        index = 0
        for block in blocks:
            if not self._by_edges:
                self._channels[index].feed(block)
            block.advance()
            index += 1  # noqa: SIM113  # `enumerate` allocates

    def edge(self, index: int, time_us: int, stalled: bool) -> None:
        if stalled:
            self.count(losses.STALLED_EDGES)
        self._channels[index].edge(time_us, stalled)

    def fall(self, index: int, time_us: int, stalled: bool) -> None:
        """Take a comparator's falling edge. `stalled` says that its time is doubtful."""
        self._channels[index].fall(time_us, stalled)  # type: ignore[attr-defined]

    def gap(self, index: int) -> None:
        """Break a channel's run of intervals."""
        self._channels[index].gap()

    def gap_all(self) -> None:
        for channel in self._channels:
            channel.gap()

    def lose_samples(self, count: int) -> None:
        self.count(losses.SAMPLES, count)
        if not self._by_edges:
            for channel in self._channels:
                channel.lose_samples()

    def count(self, loss: int, count: int = 1) -> None:
        self.losses[loss] += min(count, TICKS_MASK - self.losses[loss])  # stop at 31 bits
