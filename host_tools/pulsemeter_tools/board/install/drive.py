"""A CircuitPython board's drive, as this computer has it mounted."""

import os
import re
import string
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path

from pulsemeter_tools.board.install.store import sha256

_MOUNTS = Path("/proc/mounts")
_FILE_SYSTEMS = ("vfat", "msdos", "exfat", "fuseblk", "9p", "drvfs")


def mount_points() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[2:]]
    if not _MOUNTS.exists():
        return [*Path("/Volumes").glob("*"), *Path("/media").glob("*")]
    rows = (line.split() for line in _MOUNTS.read_bytes().splitlines())
    places = (row[1] for row in rows if os.fsdecode(row[2]) in _FILE_SYSTEMS)
    return [Path(os.fsdecode(re.sub(rb"\\([0-7]{3})", _unescape, place))) for place in places]


def _unescape(octal: re.Match[bytes]) -> bytes:
    return bytes([int(octal[1], 8)])


def find(uid: bytes) -> Path | None:
    """By the number that the board writes there: labels can be changed, and boards share one."""
    for root in mount_points():
        with suppress(OSError):
            if f"UID:{uid.hex().upper()}".encode() in (root / "boot_out.txt").read_bytes():
                return root
    return None


class DriveStore:
    """Every change is on the board when its method returns, since a reset may come next."""

    def __init__(self, root: Path) -> None:
        self.root = root

    def hashes(self, paths: Collection[str]) -> dict[str, str]:
        names = (file.relative_to(self.root).as_posix() for p in paths for file in self._files(p))
        return {name: sha256(self.read(name)) for name in names}

    def _files(self, path: str) -> Iterator[Path]:
        top = self.root / path
        # macOS leaves a hidden file beside each that it writes.
        return filter(Path.is_file, top.rglob("[!.]*") if top.is_dir() else [top])

    def exists(self, path: str) -> bool:
        return (self.root / path).exists()

    def size(self, path: str) -> int:
        return (self.root / path).stat().st_size

    def read(self, path: str) -> bytes:
        with (self.root / path).open("rb") as file:
            if hasattr(os, "posix_fadvise"):  # from the board, and not from the cache
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            return file.read()

    def write(self, path: str, data: bytes) -> None:
        (self.root / path).parent.mkdir(parents=True, exist_ok=True)
        with (self.root / path).open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        self._sync_folders(path)

    def remove(self, path: str) -> None:
        (self.root / path).unlink()
        self._sync_folders(path)

    def rename(self, path: str, new_path: str) -> None:
        (self.root / path).rename(self.root / new_path)
        self._sync_folders(new_path)

    def _sync_folders(self, path: str) -> None:
        for folder in Path(path).parents:
            with suppress(OSError):  # Windows opens no folders, and writes through to a USB drive
                handle = os.open(self.root / folder, os.O_RDONLY)
                try:
                    os.fsync(handle)
                finally:
                    os.close(handle)
