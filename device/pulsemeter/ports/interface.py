"""What the rest of the firmware asks of a port. Only type checkers read this."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any, Protocol

    from pulsemeter.core.sink import Sink

    class Capture(Protocol):
        def poll(self, sink: Sink) -> None:
            """Pass on what was captured, and what was lost."""

    class EdgeCapture(Capture, Protocol):
        """Calls `sink.edge` for rising edges and `sink.fall` for falling ones.

        Each channel's calls come in time order. They need not alternate, and two may have the
        same time: edges can be lost, and a bounce can be faster than the capture.
        """

    class Sampler(Capture, Protocol):
        """ADC pins at 500 Hz, as 12-bit blocks."""

        skew_ns: int

    class Link(Protocol):
        backlog_bytes: int  # how much is worth holding while the link is busy

        def read(self) -> int:
            """A byte, or -1 if none is waiting."""

        def write(self, buffer: bytearray, count: int, step: int) -> int:
            """Send as much of `buffer[:count]` as goes without waiting, and return how much.

            A link for which each write is dear may send only whole multiples of `step`.
            """

    class Pin(Protocol):
        """The part of CircuitPython's `DigitalInOut` that drivers use."""

        value: bool

        def switch_to_output(self, value: bool = False) -> None: ...

        def switch_to_input(self) -> None: ...

    class Board(Protocol):
        runtime: str  # its name and version
        ticks_us: Callable[[], int]

        @property
        def paced(self) -> Sampler | None:
            """The sampler in use, if it needs no processor and holds a second of samples."""

        def sleep_ms(self, duration_ms: int) -> None: ...

        def links(self) -> list[Link]: ...

        def edges(self, pins: list[int]) -> EdgeCapture:
            """Times edges, each pin being the channel of its place in the list."""

        def sampler(self, pins: list[int]) -> Sampler: ...

        def pin(self, number: int, pull_up: bool = False) -> Pin: ...

        def read_adc(self, number: int) -> int:
            """One 12-bit conversion of a pin that is not sampled, for slow things."""

        def i2c(self) -> Any:
            """The configured bus, as `I2CDevice` wants it."""

        def spi(self) -> Any:
            """The configured bus, as `SPIDevice` wants it."""

        def feature(self, name: str) -> Any:
            """The port's module of that name, for what few need. ImportError if it has none."""

        def entries(self, folder: str) -> Iterator[tuple[Any, ...]]:
            """One at a time, each with its name first."""

        def stalled_since(self, start_us: int) -> None:
            """Interrupts may have been masked from then until now, as in a flash write."""

        def on_close(self, stop: Callable[[], object]) -> None:
            """Have `close` call this."""

        def close(self) -> None:
            """Stop every timer, interrupt, state machine and DMA channel."""

        def traceback(self, error: Exception) -> str: ...

        def reset(self) -> None: ...
