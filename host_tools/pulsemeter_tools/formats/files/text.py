"""Bytes to lines: the encoding, the line ends, and what a serial terminal adds."""

import codecs
import io
import re
from collections.abc import Iterator
from pathlib import Path

from pulsemeter_tools.model.track import ReadOptions

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_BLOCK_CHARACTERS = 2**18
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_ESCAPE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x00\x1a\ufeff]")
_QUOTED = re.compile(r'"(?<![^\t,;\n]")(?:[^"]|""){0,300}"(?![^\t,;\n])')  # may span lines
# The Arduino monitor writes "12:00:01.250 -> "; Tera Term and minicom "[2024-03-01 12:00:01] ".
TERMINAL_STAMP = re.compile(
    r"^(?:(\d\d:\d\d:\d\d[.:]\d+) ?->|\[([^\]\n]*\d:\d\d[^\]\n]*)\]) *", re.MULTILINE
)


def encoding_of(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    for lane, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if lane.count(0) > 0.8 * len(lane):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def decode(head: bytes) -> str:
    return head.decode(encoding_of(head), errors="replace")


def is_text(head: bytes) -> bool:
    """A little noise is allowed: a board that resets puts some into a capture."""
    text = decode(head)
    return len(_CONTROL.findall(text)) <= 0.02 * len(text)


def head_lines(head: bytes) -> list[str]:
    """The lines at the start of a file that are not blank."""
    return [line for line in map(str.strip, _ESCAPE.sub("", decode(head)).splitlines()) if line]


def blocks(path: Path, options: ReadOptions) -> Iterator[list[str]]:
    """The file's lines, without their ends, a few thousand at a time."""
    size = path.stat().st_size
    with path.open("rb") as file:
        encoding = encoding_of(file.read(_BLOCK_CHARACTERS))
        file.seek(0)
        with io.TextIOWrapper(file, encoding, errors="replace") as text:
            while block := text.read(_BLOCK_CHARACTERS) + text.readline():
                if '"' in block:
                    block = _QUOTED.sub(lambda cell: cell[0].replace("\n", " "), block)
                yield _ESCAPE.sub("", block).removesuffix("\n").split("\n")
                if options.progress:
                    options.progress(file.tell() / size)
