"""Runs the shipped firmware without a board, at each of three levels."""

from pulsemeter_tools.model.simulation import Simulation
from pulsemeter_tools.simulator.scenario import Scenario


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
