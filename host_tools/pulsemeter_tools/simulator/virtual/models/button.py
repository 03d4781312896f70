"""A push button to ground, whose contacts chatter as they close and as they open."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..interface import Table, Wiring
    from ..signals import Signal

_CHATTER_MS = (0, 1, 3, 4, 7, 11, 12)  # an odd number of changes


class Model:
    def __init__(self, wiring: "Wiring", options: "Table", signals: "list[Signal]") -> None:
        self._wiring = wiring
        self._pin = options["button_pin"]
        wiring.drive(self._pin, 1)

    def press(self, seconds: float = 0.12) -> None:
        """Starting now."""
        for start_ns, level in ((0, 0), (int(seconds * 1e9), 1)):
            for count, after_ms in enumerate(_CHATTER_MS):
                self._drive_at(start_ns + after_ms * 1_000_000, level ^ count & 1)

    def _drive_at(self, after_ns: int, level: int) -> None:
        wiring = self._wiring
        wiring.at(wiring.now_ns + after_ns, lambda: wiring.drive(self._pin, level))
