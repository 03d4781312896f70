"""CircuitPython's tick of 1/1024 s, and its collector."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..hardware import Hardware

_WRAP_MS = 1 << 29
_ORIGIN_MS = _WRAP_MS - 10_000  # so that every run crosses a wrap
# About as measured under CircuitPython 9.1.4 on the emulated Pico.
_COLLECT_EVERY_NS = 2_200_000_000
_COLLECT_NS = 55_000_000


class Clock:
    def __init__(self, board: "Hardware") -> None:
        self._work = board.work
        self._processor = board.processor
        self._collect_ns = board.now_ns + _COLLECT_EVERY_NS

    def _tick(self) -> int:
        return self._processor.now_ns * 2 // 1_953_125

    def after_ticks_ns(self, count: int) -> int:
        return ((self._tick() + count) * 1_953_125 + 1) // 2

    def stamp_ms(self) -> int:
        return (_ORIGIN_MS + self._tick() * 1000 // 1024) % _WRAP_MS

    def ticks_ms(self) -> int:
        self._processor.spend(40_000)
        return self.stamp_ms()

    def sleep(self, duration_s: float) -> None:
        end_ns = self.after_ticks_ns(int(duration_s * 1000 + 0.5) * 1024 // 1000)
        self._processor.spend(max(0, end_ns - self._processor.now_ns))

    def work(self) -> None:
        """One pass of the loop, and now and then the collector."""
        self._work.finish_pass()
        if self._processor.now_ns >= self._collect_ns:
            self.collect()

    def collect(self) -> None:
        self._collect_ns = self._processor.now_ns + _COLLECT_EVERY_NS
        self._processor.spend(_COLLECT_NS)
