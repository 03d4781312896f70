"""Loads a private copy of the firmware, whose imports reach stand-ins and not the host."""

import __future__

import builtins
import functools
import importlib
from collections.abc import Callable, Sequence
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from pulsemeter_tools.board.resources import BUS_DEVICE_PACKAGE, FIRMWARE_PACKAGE

_PACKAGES = {path.name: path.parent for path in (FIRMWARE_PACKAGE, BUS_DEVICE_PACKAGE)}
# The host's modules that a board has too. Any other, `typing` say, is missing, as it is there.
_SHARED = {"array", "binascii", "errno", "io", "json", "math", "struct"}


@functools.cache
def _compiled(path: Path) -> CodeType:
    # MicroPython never evaluates annotations, and the bus library counts on that.
    flags = __future__.annotations.compiler_flag
    code: CodeType = compile(path.read_bytes(), str(path), "exec", flags, dont_inherit=True)
    return code


class Sandbox:
    def __init__(
        self, stand_ins: Callable[[dict[str, Any]], dict[str, Any]], own_builtins: dict[str, Any]
    ) -> None:
        self.modules: dict[str, Any] = {}
        self.modules |= stand_ins(self.modules)
        self._builtins = vars(builtins) | own_builtins | {"__import__": self._import}

    def run(self, script: Path) -> None:
        exec(_compiled(script), {"__name__": "__main__", "__builtins__": self._builtins})

    def _import(
        self,
        name: str,
        _globals: object = None,
        _locals: object = None,
        fromlist: Sequence[str] | None = (),
        _level: int = 0,
    ) -> Any:
        module = self._load(name)
        for item in fromlist or ():
            if not hasattr(module, item) and hasattr(module, "__path__"):
                self._load(f"{name}.{item}")
        return module if fromlist else self._load(name.partition(".")[0])

    def _load(self, name: str) -> Any:
        if name in self.modules:
            return self.modules[name]
        if name in _SHARED:
            return importlib.import_module(name)
        parent, _, child = name.rpartition(".")
        package = self._load(parent) if parent else None
        if name not in self.modules:  # the parent may have imported it
            self._execute(name)
        if package:
            setattr(package, child, self.modules[name])
        return self.modules[name]

    def _execute(self, name: str) -> None:
        root = _PACKAGES.get(name.partition(".")[0])
        module = ModuleType(name)
        path = root.joinpath(*name.split(".")) if root else None
        if path and path.is_dir():
            module.__path__ = [str(path)]
            path /= "__init__"
        if not path or not path.with_suffix(".py").is_file():
            raise ImportError(f"no module named '{name}'")
        vars(module)["__builtins__"] = self._builtins
        self.modules[name] = module
        try:
            exec(_compiled(path.with_suffix(".py")), vars(module))
        except BaseException:
            del self.modules[name]
            raise
