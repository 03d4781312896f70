from contextlib import closing
from typing import Annotated

import typer

from pulsemeter_tools.cli.commands._board import Seconds, Source
from pulsemeter_tools.cli.commands._live import Lsl, open_source


def monitor(
    port: Source = None,
    seconds: Seconds = None,
    json: Annotated[bool, typer.Option("--json", help="Print each event as JSON.")] = False,
    lsl: Lsl = False,
) -> None:
    """Show rate, HRV and signal quality live, from our firmware or the Arduino original."""
    from pulsemeter_tools.live.following import Position, follow
    from pulsemeter_tools.live.lsl import Outlet
    from pulsemeter_tools.live.stopping import until_stopped
    from pulsemeter_tools.views import dashboard

    outlet, position = Outlet(port) if lsl else None, Position()
    with until_stopped(), closing(open_source(port)) as source:
        batches = follow(source, seconds, position)
        if outlet:
            batches = outlet.tee(batches)
        if json:
            dashboard.show_json(batches)
        else:
            dashboard.show(batches, is_silent=position.is_silent)
