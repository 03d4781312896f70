"""Stand-ins for the `time` module and `machine.Timer`."""

from .processor import Interrupt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .hardware import Hardware
    from .processor import Handler

_WRAP = 1 << 30
_RETRY_NS = 50_000
_COLLECT_EVERY_NS = 3_000_000_000


class Time:
    """It also stands for the collector, which pauses the loop now and then for up to 12 ms."""

    def __init__(self, board: "Hardware", ticks_origin_us: int) -> None:
        self._processor = board.processor
        self._origin_us = ticks_origin_us
        self._collect_ns = _COLLECT_EVERY_NS

    def ticks_us(self) -> int:
        processor = self._processor
        ticks_us = (self._origin_us + processor.now_ns // 1000) % _WRAP
        processor.spend(3_000)
        return ticks_us

    def ticks_diff(self, later: int, earlier: int) -> int:
        return (later - earlier + _WRAP // 2) % _WRAP - _WRAP // 2

    def sleep(self, duration_s: float) -> None:
        self.sleep_ms(int(duration_s * 1000))

    def sleep_ms(self, duration_ms: int) -> None:
        processor = self._processor
        if processor.now_ns >= self._collect_ns:
            self._collect_ns = processor.now_ns + _COLLECT_EVERY_NS
            processor.spend(int(4e6 + 8e6 * processor.random()), blocking=True)
        processor.spend(duration_ms * 1_000_000)


class Timer:
    board: "Hardware"

    def __init__(self, number: int = -1) -> None:
        is_esp32 = self.board.chip["name"].startswith("esp32")
        if not (self.board.limits["virtual_timer"] if number == -1 else is_esp32):
            raise ValueError("Timer doesn't exist")
        # An ESP32's software timer skips the ticks that it misses, and so loses its phase.
        self._skips = is_esp32 and number == -1
        self._interrupt: Interrupt | None = None

    def init(self, freq: float, callback: "Handler", **keywords: bool) -> None:
        if keywords and not self.board.limits["hard_timer"]:
            raise TypeError("extra keyword arguments given")
        self.deinit()
        self._interrupt = interrupt = Interrupt(self, callback, keywords.get("hard", False))
        self.board.running.append(self)
        processor, work = self.board.processor, self.board.work
        period_ns = int(1_000_000 / freq) * 1000
        due_ns = processor.now_ns + period_ns

        def tick() -> None:
            nonlocal due_ns
            if self._interrupt is interrupt:
                if self._skips and processor.masked:
                    due_ns += _RETRY_NS
                    processor.at(due_ns, tick)
                    return
                due_ns += period_ns
                processor.at(due_ns, tick)
                interrupt.work_ns = work.costs_ns["tick"]
                processor.request(interrupt, True)

        processor.at(due_ns, tick)

    def deinit(self) -> None:
        if self._interrupt:
            self._interrupt = None
            self.board.running.remove(self)
