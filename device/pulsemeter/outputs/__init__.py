"""Outputs consume readings. One that a board file can name has `OPTIONS`, `USES` and `build`.

`build` gets its options, and then by keyword just the services that `USES` names:

    board       the port: pins, buses, links and the clock
    readings    the `Readings`
    identity    the firmware, board and sensor, as mode X tells them
    faults      called, gives what is wrong with the hardware just now, in words
    count_loss  called with one of `losses`, and how many
    mark        called with a pair, a tick and a kind of `codes`, has every output told of it

It may also name other outputs, which are then built first. One that is not configured is None.
"""

from pulsemeter.core import codes
from pulsemeter.core.kernel import zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from pulsemeter.core.beats import Beat
    from pulsemeter.core.samples import SampleBlock

    Mark = Callable[[tuple[int, int]], None]


class Readings:
    """What the meter knows. The loop renews it each second, and outputs only read it."""

    def __init__(self, in_use: bytearray, losses: "array[int]", now_us: int) -> None:
        channels = len(in_use)
        self.in_use = in_use  # whether each channel is worth showing; one always is
        self.metrics = [zeros(codes.METRICS) for _ in range(channels)]  # or `~reason` for each
        self.qualities = bytearray(channels)  # GOOD if nothing spoils those
        self.signals = bytearray(channels)  # GOOD if the beats of just now can be believed
        self.losses = losses
        self.uptime_s = 0
        self.second_us = now_us  # the tick at which `uptime_s` was reached


class Output:
    """Ignores everything."""

    fault = ""  # what the user should know about this output, while there is something
    wants_samples = False

    def on_samples(self, blocks: "list[SampleBlock]") -> None:
        """One block a channel, while it wants them. The per-sample path: allocate nothing."""

    def on_interval(self, pulse: "Beat") -> None:
        """An interval as measured, by the comparator if there is one. A run starts with 0."""

    def on_pulse(self, pulse: "Beat") -> None:
        """A pulse has been found, and the gate will judge it."""

    def on_beat(self, beat: "Beat") -> None:
        """The same pulse, once the gate has judged it. Bounces of an edge are left out."""

    def on_gap(self, index: int) -> None:
        """That channel lost data."""

    def on_marker(self, time_us: int, kind: int) -> None:
        """The user marked this moment, or a reading or a practice starts or ends."""

    def on_second(self) -> None:
        """The readings are fresh."""

    def poll(self, now_us: int) -> None:
        """Do a few milliseconds of work at most."""

    def close(self) -> None:
        """The meter is stopping. It may be called twice."""
