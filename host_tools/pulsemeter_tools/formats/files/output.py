"""Write a file whole or not at all, and never over another unless told."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pulsemeter_tools.model.errors import PulsemeterError


def check_free(path: Path, force: bool) -> None:
    if not path.parent.is_dir():
        raise PulsemeterError(f"{path}: there is no folder {path.parent}")
    if path.exists() and not path.is_file():
        raise PulsemeterError(f"{path} is not a file: give a file's name with --output")
    if os.path.lexists(path) and not force:
        raise PulsemeterError(f"{path} exists: choose another --output, or give --force")


@contextmanager
def new_file(path: Path, force: bool) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` once it is complete."""
    check_free(path, force)
    draft = path.with_name(f".{os.getpid()}.pulsemeter.part")
    try:
        yield draft
        check_free(path, force)
        draft.replace(path)
    except OSError as error:
        raise PulsemeterError(f"{path}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)
