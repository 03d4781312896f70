"""How the layers that do not print tell a person what is going on."""

from collections.abc import Callable

Say = Callable[[str], object]  # is given one line: a note, or a warning
Progress = Callable[[float], None]  # is given the share that is done, from 0 to 1
