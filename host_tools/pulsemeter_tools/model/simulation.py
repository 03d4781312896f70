"""What the simulator makes, and what a live source can be handed in place of a port."""

from typing import Protocol


class Simulation(Protocol):
    """A board whose firmware has been started, and whose time passes only in `run`."""

    def send(self, data: bytes) -> None: ...

    def play(self) -> None:
        """Start the scenario's signals."""

    def run(self, seconds: float) -> None: ...

    def read(self) -> bytes:
        """What has come out of USB since the last call."""

    def close(self) -> None:
        """Cut the power."""
