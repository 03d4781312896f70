"""Sensors yield samples or edge times. Each is a module with `OPTIONS` and `build`.

One that needs more than a plain `Channel` also has `channel_factory`. Given the options, that
loads what it needs, and returns what makes a channel from an index and `window_s`.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pulsemeter.core.sink import Sink
    from pulsemeter.ports.interface import Capture


class Sensor:
    """As it stands, the sum of some of the board's captures. A driver overrides `poll`."""

    pause_ms = 50  # how long the loop may sleep between two polls
    skew_ns = 0  # how much later each channel is sampled than the one before it
    shares_adc = False  # whether an open pin may take its beats from the one before it
    fault = ""  # what is wrong with the hardware, while something is

    def __init__(
        self, channels: int, captures: "tuple[Capture, ...]" = (), by_edges: bool = False
    ) -> None:
        self.channels = channels
        self.captures = captures
        self.by_edges = by_edges  # beats come from edges, and any samples are only for show

    def poll(self, sink: "Sink") -> None:
        """Hand all that was captured since the last call to the sink."""
        for capture in self.captures:
            capture.poll(sink)
