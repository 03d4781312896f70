"""Options that the commands for boards and live sources share."""

import math
from typing import Annotated

import typer


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("give a number above 0")
    return value


Sensor = Annotated[
    str | None,
    typer.Option(
        help="analog, comparator, max30102, ads8361, led_led or led_distance. "
        "Default: the board file's."
    ),
]
Port = Annotated[
    str | None,
    typer.Option(
        "--port", help="A serial port or pyserial URL. Default: the only board there is."
    ),
]
Source = Annotated[
    str | None,
    typer.Option(
        "--port",
        help="A serial port, a pyserial URL, virtual[:FILE], or soundcard:am|fm[:DEVICE] "
        "(soundcard:list names the devices). Default: the only board there is.",
    ),
]
Seconds = Annotated[float | None, typer.Option(help="Stop after this long.", callback=_positive)]
