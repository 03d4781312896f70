"""What a model of a sensor or a display is wired to. Only type checkers read this."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    Table = dict[str, Any]

    class I2cPart(Protocol):
        """Either method may raise OSError, as a part that does not acknowledge.

        A write comes whole. A read may come a byte at a time, as it does on the wire.
        """

        def write(self, data: bytes) -> None: ...

        def read(self, count: int) -> bytes: ...

    class SpiPart(Protocol):
        def exchange(self, data: bytes, baudrate: int, polarity: int, phase: int) -> bytes:
            """Clock `data` in, starting now, and return as many bytes. It may be a single one."""

    class Wiring(Protocol):
        """The outside of a board, virtual or emulated."""

        @property
        def now_ns(self) -> int: ...

        def at(self, time_ns: int, action: Callable[[], object]) -> None: ...

        def drive(self, pin: int, level: int) -> None: ...

        def watch(self, pin: int, changed: Callable[[int | None], object]) -> None:
            """Be told when the board drives a pin to 0 or 1, or lets go of it (None)."""

        def feed_adc(self, pin: int, volts_at: Callable[[int], float]) -> None: ...

        def plug_i2c(self, address: int, part: I2cPart | None) -> None: ...

        def plug_spi(self, part: SpiPart) -> None: ...
