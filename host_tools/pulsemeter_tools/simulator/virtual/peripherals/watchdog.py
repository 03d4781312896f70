"""`machine.WDT`. It outlives Ctrl-C and a soft reset; only an RP2's register can stop it."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..hardware import Hardware

_BASE_AND_LONGEST_MS = {"rp2040": (0x40058000, 8388), "rp2350": (0x400D8000, 16777)}
_SCRATCH4 = 0x1C
_ARMED = 0x6AB73121
_ENABLE = 1 << 30
_POWER_ON, _WATCHDOG = 1, 3


class Peripheral:
    def __init__(self, board: "Hardware") -> None:
        self.bites = 0
        self._board = board
        self._base, self._longest_ms = _BASE_AND_LONGEST_MS.get(board.chip["name"], (0, 2**30 - 1))
        self._cause = _POWER_ON
        self._scratch = self._timeout_ns = self._due_ns = self._starts = 0
        self._others: Any = None

    def install(self, modules: "dict[str, Any]") -> None:
        machine = modules["machine"]
        machine.WDT, machine.WDT_RESET = self._start, _WATCHDOG
        machine.reset, machine.reset_cause = self._reset, lambda: self._cause
        if self._base:
            self._others, machine.mem32 = getattr(machine, "mem32", None), self
        self._board.flash.halted = False

    def _start(self, timeout: int) -> "Peripheral":
        if not 0 < timeout <= self._longest_ms:
            raise ValueError("timeout exceeds %d" % self._longest_ms)
        if not self._board.flash.halted:
            self._timeout_ns, self._scratch = timeout * 1_000_000, _ARMED
            self._starts += 1
            self.feed()
            self._watch(self._starts)
        return self

    def feed(self) -> None:
        self._due_ns = self._board.now_ns + self._timeout_ns

    def _watch(self, start: int) -> None:
        if start == self._starts and self._board.now_ns < self._due_ns:
            self._board.at(self._due_ns, lambda: self._watch(start))
        elif start == self._starts:
            self.bites += 1
            self._restart(_WATCHDOG)

    def _reset(self) -> None:
        self._scratch = 0
        self._restart(_WATCHDOG if self._base else _POWER_ON)  # an RP2 resets by its watchdog

    def _restart(self, cause: int) -> None:
        self._cause = cause
        self._starts += 1
        self._board.flash.halted = True
        self._board.reset()

    def __getitem__(self, address: int) -> int:
        return self._scratch if address == self._base + _SCRATCH4 else int(self._others[address])

    def __setitem__(self, address: int, value: int) -> None:
        if address == self._base:
            self._starts += not value & _ENABLE
        elif address != self._base + _SCRATCH4:
            self._others[address] = value
        elif not self._board.flash.halted:
            self._scratch = value
