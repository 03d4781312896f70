from contextlib import closing
from json import dumps
from typing import Annotated

import typer

from pulsemeter_tools.cli.commands._board import Port, Seconds
from pulsemeter_tools.cli.commands._live import open_source


def distance(
    port: Port = None,
    point: Annotated[
        list[str] | None,
        typer.Option(help="MM:MICROSECONDS, as measured without this. Give three or more."),
    ] = None,
    seconds: Seconds = None,
    json: Annotated[bool, typer.Option("--json", help="Print each reading as JSON.")] = False,
) -> None:
    """Show the decay time of a board's led_distance sensor, and with points the distance."""
    from pulsemeter_tools.analysis.distance import Calibration, decays_us
    from pulsemeter_tools.live.following import follow
    from pulsemeter_tools.live.stopping import until_stopped

    calibration = Calibration(point) if point else None
    with until_stopped(), closing(open_source(port, lasting=False)) as source:
        for decay_us in decays_us(follow(source, seconds)):
            distance_mm = calibration.distance_mm(decay_us) if calibration and decay_us else None
            line = f"{decay_us:8.1f} µs" if decay_us else "no light comes back"
            if calibration and decay_us:
                line += "  out of range" if distance_mm is None else f"  {distance_mm:.1f} mm"
            reading = {"decay_us": decay_us, "distance_mm": distance_mm}
            print(dumps(reading) if json else line, flush=True)
