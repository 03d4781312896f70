"""Results go to stdout; progress, warnings and errors to stderr."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console

from pulsemeter_tools.model.callbacks import Progress

# No markup: file names and a board's own bytes must stay text.
out = Console(markup=False, highlight=False, emoji=False)
err = Console(markup=False, highlight=False, emoji=False, stderr=True, soft_wrap=True)


def printable(text: str) -> str:
    """Text from outside, with anything that could steer a terminal spelled out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def note(message: str) -> None:
    err.print(printable(message), style="dim")


def warn(message: str) -> None:
    err.print(f"warning: {printable(message)}", style="yellow")


def complain(message: str) -> None:
    err.print(f"error: {printable(message)}", style="red")


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar, if stderr is a terminal."""
    if not err.is_terminal:
        yield lambda share: None
        return
    from rich import progress as bars

    title = bars.TextColumn("{task.description}", markup=False)
    columns = title, bars.BarColumn(), bars.TimeRemainingColumn()
    with bars.Progress(*columns, console=err, transient=True) as bar:
        task = bar.add_task(printable(label), total=1)
        yield lambda share: bar.update(task, completed=share)
