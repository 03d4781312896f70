"""The firmware's detector, on slopes that are made ahead."""

from types import SimpleNamespace

from numpy.typing import ArrayLike

from pulsemeter.core import pace, tremor
from pulsemeter.core.detector import Detector
from pulsemeter.core.filters import BATCH, SLOPES
from pulsemeter.core.recent import BREAK_US
from pulsemeter.core.samples import SampleBlock
from pulsemeter_tools.analysis.fast.rebound import rebound, with_kernels
from pulsemeter_tools.analysis.fast.slopes import Slopes, spacing_16
from pulsemeter_tools.analysis.fast.upstroke import Upstrokes

_PACE = SimpleNamespace(
    is_too_fast=rebound(pace.is_too_fast, _spacing_16=spacing_16),
    is_too_slow=rebound(pace.is_too_slow, _spacing_16=spacing_16),
)


class _Tremor(tremor.Tremor):
    _source: Slopes

    def _subtract(self, age: int, shift_256: int, count: int, unit: int) -> None:
        newest = self._source.newest
        ring = self._source.slopes[newest + 1 - SLOPES : newest + 1].tolist()
        tremor._subtract(self._residual, ring, SLOPES - 1 - age, shift_256, count, unit)


@with_kernels(pace=_PACE, SlopeFilter=Slopes, Tremor=_Tremor, Upstroke=Upstrokes)
class FastDetector(Detector):
    """Set `ahead` to the samples of the next blocks, all of one run. A block gives their times."""

    _filter: Slopes
    _upstroke: Upstrokes

    ahead: ArrayLike | None = None
    _due = 0  # samples until the next batch is whole
    _awaited = 0  # the slope with which the next peak comes into view

    def feed(self, block: SampleBlock) -> None:
        source, upstroke = self._filter, self._upstroke
        if not self._running:
            self._start(block)
            self._due = BATCH * source.spacing
        if self.ahead is not None:
            source.extend(self.ahead)
            upstroke.renew()
            self.ahead, self._awaited = None, 0
        batch, lost = BATCH * source.spacing, BREAK_US // source.step_us
        for index in range(self._due - 1, block.count, batch):
            source.newest += BATCH
            self._grow_older()
            if self._phase == 0:
                self._check(block.bits)
            # With no new peak in view, following can only find that the pulse is lost.
            if not self._cycle:
                self._awaited = 0
            elif source.newest >= self._awaited or self._good > lost:
                self._follow(block, index)
                self._awaited = upstroke.awaited(self._cursor) if self._cycle else 0
        self._due = (self._due - block.count - 1) % batch + 1
