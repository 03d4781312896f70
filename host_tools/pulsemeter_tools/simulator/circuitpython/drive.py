"""The CIRCUITPY drive on the emulated flash, filled and read from outside."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import fatfs

from pulsemeter_tools.simulator.rp2040.chip import Chip

ERRORS = (OSError, fatfs.FatFSException)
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
