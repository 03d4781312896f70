import dataclasses
from json import dumps
from typing import Annotated

import typer

from pulsemeter_tools.cli.commands._board import Seconds, Source
from pulsemeter_tools.cli.commands._live import open_source
from pulsemeter_tools.views.terminal import note, printable

_LISTEN_S = 15


def doctor(
    port: Source = None,
    seconds: Seconds = _LISTEN_S,
    json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
) -> None:
    """Say what is connected, and what is wrong with the board, the wiring or the signal."""
    from pulsemeter_tools.live.doctor import diagnose

    report = diagnose(port, lambda: open_source(port, lasting=False), seconds or _LISTEN_S, note)
    if json:
        print(dumps(dataclasses.asdict(report)))
    else:
        for name, fact in report.facts.items():
            print(f"{name:15} {printable(fact)}")
        print("" if report.findings else "\nNothing is wrong.")
        for finding in report.findings:
            place = f" on {finding.channel}" if finding.channel else ""
            print(printable(f"! {finding.problem}{place}: {finding.advice}"))
    if report.findings:
        raise typer.Exit(1)
