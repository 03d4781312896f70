"""MicroPython's littlefs on the emulated flash, filled and read from outside."""

from pathlib import PurePosixPath

from littlefs import LittleFS, LittleFSError, UserContext

from pulsemeter_tools.simulator.rp2040.chip import Chip

ERRORS = (LittleFSError,)
_BLOCK_BYTES = 4096
_BLOCKS = 352
_END = 2 * 1024 * 1024
_AREA = slice(_END - _BLOCKS * _BLOCK_BYTES, _END)


def _mounted(area: bytearray) -> LittleFS:
    # Whole-block writes leave each directory compacted, and every import walks several.
    device = UserContext(buffer=area)
    return LittleFS(
        device, block_size=_BLOCK_BYTES, block_count=_BLOCKS, prog_size=_BLOCK_BYTES, inline_max=1
    )


def write_files(chip: Chip, files: dict[str, bytes]) -> None:
    """Replace the file system of a chip that has not run yet. Paths have no leading slash."""
    area = bytearray(b"\xff") * (_BLOCKS * _BLOCK_BYTES)
    volume = _mounted(area)
    for name, contents in files.items():
        if "/" in name:
            volume.makedirs(str(PurePosixPath(name).parent), exist_ok=True)
        with volume.open(name, "wb") as file:
            file.write(contents)
    volume.unmount()
    chip.mcu.flash[_AREA] = area


def read_files(chip: Chip) -> dict[str, bytes]:
    """What a power cut would leave."""
    volume = _mounted(bytearray(chip.mcu.flash[_AREA]))
    files = {}
    for folder, _, names in volume.walk("/"):
        for name in names:
            path = f"{folder}/{name}".lstrip("/")
            with volume.open(path, "rb") as file:
                files[path] = file.read()
    return files
