from typing import Annotated

import typer

from pulsemeter_tools.cli.commands._board import Port, Sensor
from pulsemeter_tools.views import terminal


def flash(
    board: Annotated[
        str | None, typer.Option(help="A board's name, or a board file. Default: detected.")
    ] = None,
    sensor: Sensor = None,
    port: Port = None,
) -> None:
    """Install the firmware and its configuration on a board, verify them, and restart it."""
    from pulsemeter_tools.board.install import flash as install

    with terminal.progress("Flashing") as told:
        config = install.flash(port, board, sensor, terminal.note, terminal.warn, told).config
    print(f"{config['name']} is measuring with the {config['sensor']} sensor.")
    print("Watch it with `pulsemeter monitor`, or send H in a serial terminal.")
