"""A narrow front end with both of its outputs wired.

A signal that is given as beats drives the digital output directly. With an `interrupt_pin`, all
the digital outputs also meet in the OR gate of Langereis 2010, figure 4.1.
"""

from ._front_end import Circuit
from .analog import volts_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ..interface import Table, Wiring
    from ..signals import Signal

_PULSE_NS = 100_000_000


class _GivenEdges:
    def __init__(self, wiring: "Wiring", signal: "Signal", drive: "Callable[[int], None]") -> None:
        self._wiring = wiring
        self._signal = signal
        self._drive = drive
        self._edges_ns = signal.edges_ns or []
        self._count = 0
        self.volts_at = volts_of(signal)

    def _next_ns(self) -> "int | None":
        rounds, index = divmod(self._count, len(self._edges_ns))
        if rounds and not self._signal.period_ns:
            return None
        start_ns = (self._signal.start_ns or 0) + rounds * self._signal.period_ns
        return start_ns + self._edges_ns[index]

    def step(self) -> None:
        rise_ns = self._next_ns()
        if rise_ns is not None:
            self._count += 1
            next_ns = self._next_ns()
            width_ns = min(_PULSE_NS, (next_ns - rise_ns) // 2) if next_ns else _PULSE_NS
            self._wiring.at(rise_ns, lambda: self._drive(1))
            self._wiring.at(rise_ns + width_ns, lambda: self._drive(0))
            self._wiring.at(rise_ns + width_ns, self.step)


class Model:
    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        self._wiring = wiring
        self._options = options
        self._channels: list[Circuit | _GivenEdges] = []
        self._levels = [0] * len(signals)
        for index, signal in enumerate(signals):
            kind = _GivenEdges if signal.edges_ns else Circuit
            self._channels.append(kind(wiring, signal, self._driver(index)))
            if options["adc_pins"]:
                wiring.feed_adc(options["adc_pins"][index], self._channels[-1].volts_at)

    def _driver(self, index: int) -> "Callable[[int], None]":
        def drive(level: int) -> None:
            self._levels[index] = level
            self._wiring.drive(self._options["edge_pins"][index], level)
            if self._options["interrupt_pin"] is not None:
                self._wiring.drive(self._options["interrupt_pin"], max(self._levels))

        return drive

    def play(self) -> None:
        for channel in self._channels:
            channel.step()
