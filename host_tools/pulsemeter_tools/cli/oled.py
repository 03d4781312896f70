"""Draws the simulated display in a terminal."""

from rich.panel import Panel
from rich.text import Text

from pulsemeter_tools.views import terminal

_OTHER_LINES = 12  # the readout above, and the frame
_BRAILLE = 0x2800
# Where each bit of a Braille character lies in its cell, which is 2 wide and 4 high.
_DOTS = ((0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3))
_PAIR_DOTS = ((0, 0), (0, 1))


def render(pixels: list[list[bool]]) -> Panel:
    """In half blocks where the terminal has room, else in Braille dots; or else in ASCII."""
    console = terminal.out
    if not console.encoding.startswith("utf"):
        lines = _lines(pixels, _PAIR_DOTS, " '.:")
    elif console.width >= len(pixels[0]) + 4 and console.height >= len(pixels) // 2 + _OTHER_LINES:
        lines = _lines(pixels, _PAIR_DOTS, " ▀▄█")
    else:
        lines = _lines(pixels, _DOTS, "".join(chr(_BRAILLE + bits) for bits in range(256)))
    picture = Text("\n".join(lines), "bright_cyan", no_wrap=True, overflow="crop")
    return Panel(picture, title="display", title_align="left", expand=False)


def _lines(pixels: list[list[bool]], dots: tuple[tuple[int, int], ...], signs: str) -> list[str]:
    width, height = (1 + max(offsets) for offsets in zip(*dots, strict=True))
    return [
        "".join(
            signs[sum(pixels[y + dy][x + dx] << bit for bit, (dx, dy) in enumerate(dots))]
            for x in range(0, len(pixels[0]), width)
        )
        for y in range(0, len(pixels), height)
    ]
