"""Puts samples that were taken a little late, or not at all, back on an even grid.

A soft timer waits for the collector and for bus transfers. Each sample carries the time at which
it was really taken, so the signal at the time it was due is a straight line away.
"""

from pulsemeter.core import losses
from pulsemeter.core.kernel import const, kernel, ptr16, ptr32, zeros
from pulsemeter.core.ticks import ticks_diff

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.samples import SampleBlock
    from pulsemeter.core.sink import Sink

# The places in `grid`.
DUE_US = const(0)  # the next grid time
ROW = const(1)  # the captured row at or before it
PERIOD_US = const(2)
LONGEST_US = const(3)  # the widest hole that may be bridged
WIDTH = const(4)  # values in a row
ROW_MASK = const(5)
BRIDGED = const(6)  # grid points that had no sample within half a period
PLACES = const(7)

_TICKS_MASK = const(0x3FFFFFFF)
# A line across a pause for the collector follows a pulse well; one across a flash erase does not.
_LONGEST_BRIDGE_US = const(25_000)


@kernel
def regrid(
    grid: ptr32, times_us: ptr32, rows: ptr16, head: int, column: int, out: ptr32, room: int
) -> int:
    """Interpolate one column into `out`, up to the newest row or a hole; return the count."""
    due_us = grid[DUE_US]
    row = grid[ROW]
    period_us = grid[PERIOD_US]
    width = grid[WIDTH]
    count = 0
    while count < room:
        following = (row + 1) & grid[ROW_MASK]
        if following == head:
            break
        span_us = (times_us[following] - times_us[row]) & _TICKS_MASK
        past_us = (due_us - times_us[row]) & _TICKS_MASK
        if span_us > grid[LONGEST_US]:
            break
        if past_us >= span_us:
            row = following
            continue
        before = rows[row * width + column]
        rise = rows[following * width + column] - before
        weight = (past_us << 8) // span_us  # in 256ths
        out[count] = before + ((rise * weight + 128) >> 8)
        count += 1
        due_us = (due_us - _TICKS_MASK + period_us - 1) & _TICKS_MASK  # the sum, inside 31 bits
        if column == 0 and past_us + past_us > period_us and span_us - past_us > period_us >> 1:
            grid[BRIDGED] = grid[BRIDGED] + 1
    if column == width - 1:  # every column covers the same stretch, so the last one moves on
        grid[DUE_US] = due_us
        grid[ROW] = row
    return count


class TimedRing:
    """The writer fills `times_us` and `rows` at `head`, and moves that on. `size` is a 2**n."""

    def __init__(self, blocks: "list[SampleBlock]", size: int) -> None:
        self.blocks = blocks
        self.times_us = zeros(size)
        self.rows = zeros(size * len(blocks), "H")
        self._grid = grid = zeros(PLACES)
        grid[PERIOD_US] = period_us = blocks[0].period_ns // 1000
        grid[LONGEST_US] = max(_LONGEST_BRIDGE_US, 2 * period_us)
        grid[WIDTH] = len(blocks)
        grid[ROW_MASK] = size - 1
        self.clear()

    def clear(self) -> None:
        """Start afresh, so that no line joins the next reading to the last."""
        self.head = self._grid[ROW] = 0
        self.started = False

    def _start_at(self, row: int) -> None:
        self._grid[ROW] = row
        self._grid[DUE_US] = self.times_us[row]
        for block in self.blocks:
            block.first_us = self.times_us[row]

    def poll(self, sink: "Sink") -> None:
        head, grid, blocks = self.head, self._grid, self.blocks
        if not self.started:
            if not head:
                return
            self.started = True
            self._start_at(0)
        room = len(blocks[0].values)
        while True:
            for column in range(len(blocks)):
                block = blocks[column]
                block.count = count = regrid(
                    grid, self.times_us, self.rows, head, column, block.values, room
                )
            if count:
                sink.samples(blocks)
            following = (grid[ROW] + 1) & grid[ROW_MASK]
            if following == head:
                break
            if count < room:  # neither out of room nor out of samples, so at a hole
                hole_us = ticks_diff(self.times_us[following], grid[DUE_US])
                sink.lose_samples(max(1, hole_us // grid[PERIOD_US]))
                self._start_at(following)
        if grid[BRIDGED]:
            sink.count(losses.BRIDGED_SAMPLES, grid[BRIDGED])
            grid[BRIDGED] = 0
