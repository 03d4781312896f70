"""One clear line for whatever a library raises on a damaged file."""

from collections.abc import Iterator
from contextlib import contextmanager

from pulsemeter_tools.model.errors import PulsemeterError


@contextmanager
def as_damage(kind: str) -> Iterator[None]:
    """Parsers of ZIP, XML and EDF list no errors, and on bad bytes raise nearly all of them."""
    try:
        yield
    except (PulsemeterError, MemoryError):
        raise
    except Exception as error:
        raise PulsemeterError(
            f"this {kind} is cut short or damaged ({error}): copy or save it again"
        ) from error
