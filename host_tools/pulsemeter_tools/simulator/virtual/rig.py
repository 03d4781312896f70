"""The models that a scenario wires to a board."""

from .signals import Signal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .interface import Table, Wiring


class Rig:
    def __init__(self, wiring: "Wiring", scenario: "Table") -> None:
        self._wiring = wiring
        self.signals = [Signal(description) for description in scenario["signals"]]
        self.models: dict[str, Any] = {}
        for name, options in scenario["models"].items():
            module = __import__("models." + name, globals(), None, ["Model"], 1)
            self.models[name] = module.Model(wiring, options, self.signals)

    def play(self) -> None:
        """Start the signals now."""
        for signal in self.signals:
            signal.start_ns = self._wiring.now_ns
        for model in self.models.values():
            if hasattr(model, "play"):
                model.play()
