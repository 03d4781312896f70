"""Runs the shipped firmware without a board, at each of three levels."""

from typing import Protocol

from pulsemeter_tools.simulator.scenario import Scenario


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


def start(scenario: Scenario, runtime: str = "cpython") -> Simulation:
    if runtime == "micropython":
        from pulsemeter_tools.simulator.micropython import MicroPythonBoard

        return MicroPythonBoard(scenario)
    if runtime == "rp2040":
        from pulsemeter_tools.simulator.circuitpython import (
            EmulatedCircuitPython,
            is_circuitpython,
        )
        from pulsemeter_tools.simulator.rp2040 import EmulatedBoard

        if is_circuitpython(scenario.image):
            return EmulatedCircuitPython(scenario)
        return EmulatedBoard(scenario)
    from pulsemeter_tools.simulator.cpython import CPythonBoard

    return CPythonBoard(scenario)
