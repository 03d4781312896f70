"""Runs a simulation in one mode, as fast as it can."""

from collections.abc import Iterator

from pulsemeter_tools.model.simulation import Simulation

BOOT_S = 0.2  # enough for the loop's first passes, and so for the greeting
_STEP_S = 1.0
_DRAIN_S = 0.06  # one more pass of the loop sends what the signal's last moments caused
_CTRL_C = b"\x03"


def serial_bytes(simulation: Simulation, mode: bytes, duration_s: float) -> Iterator[bytes]:
    simulation.run(BOOT_S)
    simulation.send(mode)
    simulation.play()
    left_s = duration_s + _DRAIN_S
    while left_s > 0:
        simulation.run(min(left_s, _STEP_S))
        left_s -= _STEP_S
        yield simulation.read()


def shut_down(simulation: Simulation) -> None:
    """Stop the firmware as a user would, so that it writes the end of its log."""
    try:
        simulation.send(_CTRL_C)
        simulation.run(1.0)
    finally:
        simulation.close()
