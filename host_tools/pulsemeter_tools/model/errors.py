"""The one error that users see, and the import of optional libraries."""

import importlib
from types import ModuleType


class PulsemeterError(Exception):
    """A failure whose message says, in one line, what went wrong and what to try."""


class SourceLostError(PulsemeterError):
    """A live source that was working has gone: a pulled cable, say."""


def import_extra(module: str, extra: str) -> ModuleType:
    """Import a library that only the named extra installs."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise PulsemeterError(
            f"this needs the '{extra}' extra ({error.name} is missing). "
            f'In the pulsemeter folder, run: pip install ".[{extra}]"'
        ) from error
