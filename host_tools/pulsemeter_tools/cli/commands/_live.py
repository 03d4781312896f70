"""The option that monitor, record and scope share."""

from typing import Annotated

import typer

Lsl = Annotated[
    bool,
    typer.Option("--lsl", help="Also publish on the Lab Streaming Layer, to the local network."),
]
