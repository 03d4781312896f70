"""The `pulsemeter` command."""

import importlib
import io
import os
import pkgutil
import sys
from typing import Annotated

import typer

from pulsemeter import __version__
from pulsemeter_tools.cli import commands
from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.views import terminal

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"pulsemeter {__version__}")
        raise typer.Exit


@app.callback()
def _pulsemeter(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Flash, watch and analyse a pulse meter. With no board, start with `pulsemeter demo`."""


for _module in pkgutil.iter_modules(commands.__path__):
    if not _module.name.startswith("_"):
        _command = getattr(
            importlib.import_module(f"{commands.__name__}.{_module.name}"), _module.name
        )
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_module.name)
        else:
            app.command()(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy code page may lack µ or ²
    try:
        app(prog_name="pulsemeter")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # the reader has left
        sys.exit(1)
    except PulsemeterError as error:
        terminal.complain(str(error))
        sys.exit(1)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        terminal.complain(f"{place}{error.strerror or error}")
        sys.exit(1)
