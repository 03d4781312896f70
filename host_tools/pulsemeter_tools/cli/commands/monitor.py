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
    from pulsemeter_tools.live import sources
    from pulsemeter_tools.live.lsl import Outlet
    from pulsemeter_tools.live.stopping import until_stopped
    from pulsemeter_tools.views import dashboard

    outlet = Outlet(port) if lsl else None
    with until_stopped(), closing(open_source(port, lasting=False)) as source:
        batches = sources.follow(source, seconds)
        (dashboard.show_json if json else dashboard.show)(
            outlet.tee(batches) if outlet else batches
        )
