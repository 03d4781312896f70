"""Brings a board's files up to date, so that a second run repairs an interrupted one."""

import hashlib
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import count
from pathlib import PurePosixPath
from typing import Protocol

from mpremote.transport_serial import SerialTransport

from pulsemeter_tools.model.errors import PulsemeterError
from pulsemeter_tools.views import terminal

_PACKAGE = "lib/pulsemeter/"
_UNFINISHED = b'print("pulsemeter is only half installed. Run: pulsemeter flash")\n'
_CHUNK_BYTES = 1024
_PRINT_HASHES = """
import binascii, hashlib, os
def walk(path, block=bytearray(512)):
    try:
        folder = os.stat(path)[0] & 0x4000
    except OSError:
        return
    if folder:
        for name in os.listdir(path):
            walk(path + '/' + name)
    else:
        digest = hashlib.sha256()
        with open(path, 'rb') as file:
            while size := file.readinto(block):
                digest.update(memoryview(block)[:size])
        print(binascii.hexlify(digest.digest()).decode(), path)
for path in %r:
    walk('/' + path)
"""


class Store(Protocol):
    """A board's file system. Paths are relative to its root."""

    def hashes(self, paths: Collection[str]) -> dict[str, str]:
        """The SHA-256 of each file at or under those paths."""

    def exists(self, path: str) -> bool: ...

    def write(self, path: str, data: bytes) -> None: ...

    def remove(self, path: str) -> None: ...

    def rename(self, path: str, new_path: str) -> None: ...


class RemoteStore:
    def __init__(self, transport: SerialTransport) -> None:
        self._transport = transport
        self._folders = {"."}

    def hashes(self, paths: Collection[str]) -> dict[str, str]:
        lines = self._transport.exec(_PRINT_HASHES % sorted(paths)).decode(errors="replace")
        pairs = (line.split(" /", 1) for line in lines.splitlines())
        return {path: digest for digest, path in pairs}

    def exists(self, path: str) -> bool:
        return bool(self._transport.fs_exists("/" + path))

    def write(self, path: str, data: bytes) -> None:
        for folder in map(str, reversed(PurePosixPath(path).parents)):
            if folder not in self._folders and not self.exists(folder):
                self._transport.fs_mkdir("/" + folder)
            self._folders.add(folder)
        self._transport.fs_writefile("/" + path, data, _CHUNK_BYTES)

    def remove(self, path: str) -> None:
        self._transport.fs_rmfile("/" + path)

    def rename(self, path: str, new_path: str) -> None:
        self._transport.exec(f"import os\nos.rename({'/' + path!r}, {'/' + new_path!r})")


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def update(
    store: Store,
    files: Mapping[str, bytes],
    track: Callable[[list[str]], Iterable[str]] = iter,
) -> int:
    """Copy what differs, verify it all, and return how many files were copied."""
    wanted = {path: sha256(data) for path, data in files.items()}
    roots = {_PACKAGE.rstrip("/"), *(path for path in files if not path.startswith(_PACKAGE))}
    present = store.hashes(roots)
    scripts = [path for path in files if "/" not in path and path.endswith(".py")]
    for script in scripts:
        if present.get(script) not in (None, wanted[script], sha256(_UNFINISHED), sha256(b"")):
            _set_aside(store, script)
    # A copy made by hand would be imported instead, and CircuitPython prefers a code.txt.
    for rival in ("pulsemeter", "code.txt") if "code.py" in files else ("pulsemeter",):
        if store.exists(rival):
            _set_aside(store, rival)

    stale = [path for path in present if path not in wanted]
    changed = [path for path in files if present.get(path) != wanted[path]]
    if stale or changed:
        # The last script starts the firmware. It goes last, so that half a firmware never runs.
        store.write(scripts[-1], _UNFINISHED)
        changed = [path for path in changed if path != scripts[-1]] + scripts[-1:]
    for path in stale:
        store.remove(path)
    for path in track(changed):
        store.write(path, files[path])

    found = store.hashes(changed)
    for path in changed:
        if found.get(path) != wanted[path]:
            store.write(scripts[-1], _UNFINISHED)
            raise PulsemeterError(
                f"{path} did not arrive whole. Try another cable, and flash again"
            )
    return len(changed)


def _set_aside(store: Store, path: str) -> None:
    name = PurePosixPath(path)
    backups = (f"{name.stem}_backup{number}{name.suffix}" for number in count(1))
    backup = next(backup for backup in backups if not store.exists(backup))
    store.rename(path, backup)
    terminal.warn(f"the board's own {path} is kept there as {backup}")
