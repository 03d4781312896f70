"""The CIRCUITPY drive on the emulated flash, filled and read from outside."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

import fatfs

from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.simulator.rp2040.chip import Chip

_AREA = slice(1024 * 1024, 2 * 1024 * 1024)
_SIZE = _AREA.stop - _AREA.start


@contextmanager
def _mounted(area: bytearray, blank: bool = False) -> Iterator[Any]:
    volume = fatfs.create_extended_partition(fatfs.RamDisk(area))
    if blank:
        volume.mkfs()
    volume.mount()
    try:
        yield volume
    finally:
        volume.unmount()


def write_files(chip: Chip, files: dict[str, bytes]) -> None:
    """Replace the drive of a chip that is about to start. Paths have no leading slash."""
    area = bytearray(_SIZE)
    with _mounted(area, blank=True) as volume:
        for name, contents in files.items():
            volume.makedirs(str(PurePosixPath("/", name).parent), exist_ok=True)
            volume.write_file("/" + name, contents)
    chip.mcu.flash[_AREA] = area


def read_files(chip: Chip) -> dict[str, bytes]:
    """What a power cut would leave."""
    with _mounted(bytearray(chip.mcu.flash[_AREA])) as volume:
        paths = [PurePosixPath(top, name) for top, _, names in volume.walk("/") for name in names]
        return {str(path).lstrip("/"): bytes(volume.read_file(str(path))) for path in paths}


class Drive:
    """Puts a folder and the firmware on the drive, and gives the folder what the board changed."""

    def __init__(self, chip: Chip, firmware: dict[str, bytes], folder: Path | None) -> None:
        self._chip = chip
        self._folder = folder
        paths = filter(Path.is_file, folder.rglob("*")) if folder else ()
        self._kept = {p.relative_to(folder or "").as_posix(): p.read_bytes() for p in paths}
        self._before = self._kept | firmware
        try:
            write_files(chip, self._before)
            whole = read_files(chip) == self._before
        except (OSError, fatfs.FatFSException):
            whole = False
        if not whole:
            raise PulsemeterError(
                f"{folder} does not fit the drive: give --storage an emptier one"
            )

    def changes(self) -> dict[str, bytes]:
        """The files that the board has written."""
        return dict(read_files(self._chip).items() - self._before.items())

    def save(self) -> None:
        if self._folder:
            for name, contents in self.changes().items():
                (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
                (self._folder / name).write_bytes(contents)
            for name in self._kept.keys() - read_files(self._chip).keys():
                (self._folder / name).unlink(missing_ok=True)
