"""The files that go on a board, precompiled where the board can load that."""

import ast
import functools
import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from pulsemeter.meter import CONFIG_PATH
from pulsemeter_tools.board.config import BoardFile
from pulsemeter_tools.board.install.needed import needed
from pulsemeter_tools.board.install.target import Target
from pulsemeter_tools.board.resources import BUS_DEVICE_PACKAGE, FIRMWARE_PACKAGE, STARTUP_SCRIPTS
from pulsemeter_tools.model.errors import PulsemeterError

# By the number in bits 10 to 13 of `sys.implementation._mpy`.
ARCHITECTURES = {
    4: "armv6m",
    5: "armv7m",
    6: "armv7em",
    7: "armv7emsp",
    8: "armv7emdp",
    10: "xtensawin",
    11: "rv32imc",
}
# An image does not tell which .mpy files it loads. It is these, from MicroPython 1.23 on.
_CHECKED_MPY, _NEWEST_CHECKED = (6, 3), (1, 29)
# These CircuitPythons have MicroPython's bytecode, but for `async` and a file's first letter.
_SAME_BYTECODE = (9, 10)
_MAGIC = {"micropython": b"M", "circuitpython": b"C"}
# The last of a runtime's scripts starts the firmware.
SCRIPTS = {
    "micropython": [STARTUP_SCRIPTS / "main.py"],
    "circuitpython": [STARTUP_SCRIPTS / "circuitpython" / n for n in ("boot.py", "code.py")],
}
# By runtime, the paths that it does without. CircuitPython has the bus library built in.
_UNWANTED = {
    "micropython": r".*/interface\.py|.*/cpy/.*",
    "circuitpython": r".*/interface\.py|.*/mpy/.*|adafruit_bus.*",
}


def build(
    board: BoardFile, target: Target | None = None, viper: bool = True, only_used: bool = False
) -> dict[str, bytes]:
    """Each file's contents by its path on the board, such as `lib/pulsemeter/meter.mpy`.

    With `only_used` they serve this configuration alone.
    """
    target = target or Target()
    precompiled, architecture = _abilities(target)
    sources = {
        name: _without_type_checking(path.read_text(encoding="utf-8"))
        for name, path in modules(target.runtime)
    }
    scripts = {path.name: path.read_text(encoding="utf-8") for path in SCRIPTS[target.runtime]}
    if only_used:
        used = needed(sources, scripts.values(), board.config)
        sources = {name: source for name, source in sources.items() if name in used}
    if precompiled:
        files = dict(_precompiled(sources, target.runtime, architecture if viper else None))
    else:
        files = {f"lib/{name}": source.encode() for name, source in sources.items()}
    files[CONFIG_PATH.lstrip("/")] = json.dumps(board.config).encode()
    return files | {name: script.encode() for name, script in scripts.items()}


def modules(runtime: str) -> Iterator[tuple[str, Path]]:
    """The source files that this runtime needs, each with its path under `lib`."""
    for package in (FIRMWARE_PACKAGE, BUS_DEVICE_PACKAGE):
        for path in sorted(package.rglob("*.py")):
            name = path.relative_to(package.parent).as_posix()
            if not re.fullmatch(_UNWANTED[runtime], name):
                yield name, path


def mpy_of(version: tuple[int, ...], architecture: str) -> int:
    """`Target.mpy` for a MicroPython that cannot be asked, or 0 if that is not known."""
    release, mpy_version = _mpy_cross_version()
    if version[:2] <= _NEWEST_CHECKED:
        mpy_version = _CHECKED_MPY
    elif version[:2] > release or (version[:2] < release and mpy_version != _CHECKED_MPY):
        return 0
    number = next(number for number, name in ARCHITECTURES.items() if name == architecture)
    return number << 10 | mpy_version[1] << 8 | mpy_version[0]


def _abilities(target: Target) -> tuple[bool, str | None]:
    """Whether the board loads what our mpy-cross writes, and for which CPU viper may compile."""
    _, (version, sub_version) = _mpy_cross_version()
    architecture = ARCHITECTURES.get(target.mpy >> 10 & 15)
    if target.mpy & 0xFF != version:
        return False, None
    if target.runtime == "circuitpython":
        return target.version[0] in _SAME_BYTECODE, None
    return True, architecture if target.mpy >> 8 & 3 == sub_version else None


def _precompiled(
    sources: dict[str, str], runtime: str, architecture: str | None
) -> Iterator[tuple[str, bytes]]:
    for name, text in sources.items():
        source = _without_compiler_names(_with_viper(text) if architecture else text)
        path = f"lib/{name.removesuffix('.py')}.mpy"
        # Tracebacks give the path on the board, since the import has put that in RAM already.
        # Under CircuitPython, whose heap is the tightest, they lack the line: that saves 3.5 kB.
        compiled = _compile(f"/{path}", source, architecture, runtime == "micropython")
        yield path, _MAGIC[runtime] + compiled[1:]


def _with_viper(source: str) -> str:
    # Viper takes only names as annotations, and `None` is a keyword.
    source = re.sub(r"(?m)^(@kernel\ndef [^)]*\)) -> None:", r"\1:", source)
    return re.sub(r"(?m)^@kernel$", "@micropython.viper", source)


def _without_compiler_names(source: str) -> str:
    """Leave out `const`, `kernel` and the pointer types, which only the compiler needs.

    Each name that a module imports takes RAM. Lines keep their numbers.
    """
    imports = r"(?m)^(from pulsemeter\.core\.kernel import ).*?(zeros)?$"
    source = re.sub(imports, lambda line: line[1] + line[2] if line[2] else "", source)
    return re.sub(r"(?m)^@kernel$", "", source)


def _without_type_checking(source: str) -> str:
    """Blank what only type checkers read, which would cost RAM. Lines keep their numbers."""
    lines = source.split("\n")
    blocks = [
        node
        for node in ast.parse(source).body
        if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    ]
    if any(block.orelse for block in blocks):
        return source.replace("TYPE_CHECKING = False", "").replace(
            "if TYPE_CHECKING:", "if False:"
        )
    for block in blocks:
        end = block.end_lineno or block.lineno
        lines[block.lineno - 1 : end] = [""] * (end - block.lineno + 1)
    return "\n".join("" if line == "TYPE_CHECKING = False" else line for line in lines)


def _mpy_cross(*arguments: str, source: str = "") -> bytes:
    import mpy_cross

    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    process = mpy_cross.run(*arguments, **pipes)
    output, complaint = process.communicate(source.encode())
    if process.returncode:
        raise PulsemeterError(f"mpy-cross failed: {' '.join(complaint.decode().split())}")
    return bytes(output)


@functools.cache
def _mpy_cross_version() -> tuple[tuple[int, int], tuple[int, int]]:
    """The MicroPython release that it is from, and the version of the files that it writes."""
    said = _mpy_cross("--version")
    release = re.search(rb"MicroPython v(\d+)\.(\d+)", said) or (0, 0, 0)
    version, sub_version = re.findall(rb"mpy v(\d+)\.(\d+)", said)[0]
    return (int(release[1]), int(release[2])), (int(version), int(sub_version))


@functools.cache
def _compile(name: str, source: str, architecture: str | None, numbered: bool) -> bytes:
    flags = [f"-march={architecture}"] * bool(architecture) + ["-O3"] * (not numbered)
    with TemporaryDirectory() as folder:  # not stdout, whose line ends Windows would translate
        output = Path(folder, "out.mpy")
        _mpy_cross(*flags, "-s", name, "-o", str(output), "-", source=source)
        return output.read_bytes()
