"""ADC pins that the loop itself reads, and so not while the collector runs, for some 60 ms.

A line across that pause does no harm between two upstrokes. So the collector is run just after a
pulse, before it would start by itself.
"""

import gc

from pulsemeter.core import regrid
from pulsemeter.core.kernel import const
from pulsemeter.core.ticks import ticks_diff
from pulsemeter.ports.timed_samples import TimedSamples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pulsemeter.core.sink import Sink

_LONGEST_BRIDGE_US = const(100_000)
_COLLECT_AFTER_US = const(900_000)


class PolledSamples(TimedSamples):
    def __init__(self, reads_u16: "list[Callable[[], int]]") -> None:
        super().__init__(reads_u16)
        self._grid[regrid.LONGEST_US] = _LONGEST_BRIDGE_US
        self._collected_us = 0  # the pulse after which it last ran

    def poll(self, sink: "Sink") -> None:
        if abs(ticks_diff(sink.pulse_us, self._collected_us)) >= _COLLECT_AFTER_US:
            self._collected_us = sink.pulse_us
            gc.collect()
        super().poll(sink)
