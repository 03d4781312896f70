"""Keeps a folder of this computer in step with the file system on the emulated flash."""

from functools import partial
from pathlib import Path
from typing import Protocol

from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.simulator.rp2040.chip import Chip


class FileSystem(Protocol):
    """A module for one runtime's layout. Paths have no leading slash."""

    @property
    def ERRORS(self) -> tuple[type[Exception], ...]: ...

    def write_files(self, chip: Chip, files: dict[str, bytes]) -> None: ...

    def read_files(self, chip: Chip) -> dict[str, bytes]: ...


class Mirror:
    """Puts a folder and the firmware on the flash, and gives the folder what the board changed."""

    def __init__(
        self, chip: Chip, system: FileSystem, firmware: dict[str, bytes], folder: Path | None
    ) -> None:
        self._read = partial(system.read_files, chip)
        self._folder = folder
        paths = filter(Path.is_file, folder.rglob("*")) if folder else ()
        kept = {path.relative_to(folder or "").as_posix(): path.read_bytes() for path in paths}
        self._before = kept | firmware
        self._removable = kept.keys() - firmware.keys()
        try:
            system.write_files(chip, self._before)
            whole = self._read() == self._before
        except system.ERRORS:
            whole = False
        if not whole:
            raise PulsemeterError(
                f"{folder} does not fit the Pico's flash: give --storage an emptier one"
            )

    def changes(self) -> dict[str, bytes]:
        """The files that the board has written."""
        return dict(self._read().items() - self._before.items())

    def save(self) -> None:
        if self._folder is None:
            return
        for name, contents in self.changes().items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(contents)
        if after := self._read():  # an unreadable volume is no reason to delete anything
            for name in self._removable - after.keys():
                (self._folder / name).unlink(missing_ok=True)
