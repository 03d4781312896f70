"""Simulated time, and the interrupts that land in it.

Time passes only while the firmware calls a stand-in, so interrupts land between its steps.
"""

from heapq import heappop, heappush

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    Handler = Callable[[object], object]

_ENTRY_NS = 9_000  # from the request to the handler's first statement
_EXIT_NS = 5_000


class Interrupt:
    """A source of interrupts, its handler, and the time that the handler's own code takes."""

    def __init__(self, source: object, handler: "Handler", hard: bool) -> None:
        self.source = source
        self.handler: Handler | None = handler
        self.hard = hard
        self.work_ns = 0


class Processor:
    def __init__(self, schedule_depth: int, report: "Callable[[BaseException], None]") -> None:
        self.now_ns = 0
        self.handlers_ns = 0  # spent in them so far
        self.masked = False
        self.ctrl_c = False
        self._events: list[tuple[int, int, Callable[[], object]]] = []
        self._order = 0
        self._latched: list[Interrupt] = []
        self._scheduled: list[Interrupt] = []
        self._schedule_depth = schedule_depth
        self._report = report
        self._in_hard = self._in_soft = False
        self._seed = 1

    def random(self) -> float:
        """From 0 to 1, and the same on every runtime."""
        self._seed = self._seed * 48271 % 2147483647
        return self._seed / 2147483647

    def at(self, time_ns: int, action: "Callable[[], object]") -> None:
        self._order += 1
        heappush(self._events, (time_ns, self._order, action))

    def request(self, interrupt: Interrupt, counted: bool = False) -> None:
        """A pin has one latch. A timer's missed ticks are `counted`, and come in a burst."""
        if counted or interrupt not in self._latched:
            self._latched.append(interrupt)

    def spend(self, duration_ns: int, blocking: bool = False) -> None:
        """Let time pass. A `blocking` call is C code, which runs no soft handlers."""
        end_ns = self.now_ns + duration_ns
        events = self._events
        while events and events[0][0] <= end_ns:
            time_ns, _, action = heappop(events)
            if time_ns > self.now_ns:
                self.now_ns = time_ns
            action()
            if self._latched or self.ctrl_c:
                self._serve(blocking)
        if end_ns > self.now_ns:
            self.now_ns = end_ns
        if self._latched or self._scheduled or self.ctrl_c:
            self._serve(blocking)

    def compute(self, duration_ns: int) -> None:
        """Run the loop's code, which gets only the time that handlers leave."""
        while duration_ns > 0:
            own_ns = self.now_ns - self.handlers_ns
            self.spend(duration_ns)
            duration_ns -= self.now_ns - self.handlers_ns - own_ns

    def stall(self, duration_ns: int) -> None:
        """Mask every interrupt, as a flash erase does."""
        was_masked, self.masked = self.masked, True
        try:
            self.spend(duration_ns, True)
        finally:
            self.masked = was_masked
        self.spend(0)

    def reset(self) -> None:
        self._latched.clear()
        self._scheduled.clear()
        self.masked = self.ctrl_c = False

    def _serve(self, blocking: bool) -> None:
        while not (self.masked or self._in_hard):
            if self._latched:
                self._enter(self._latched.pop(0))
            elif self._scheduled and not (blocking or self._in_soft):
                self._in_soft = True
                try:
                    self._call(self._scheduled.pop(0))
                finally:
                    self._in_soft = False
            else:
                break
        if self.ctrl_c and not blocking:  # wherever Python happens to be, a handler included
            self.ctrl_c = False
            raise KeyboardInterrupt

    def _enter(self, interrupt: Interrupt) -> None:
        if interrupt.hard:
            self._in_hard = True
            try:
                self._call(interrupt)
            finally:
                self._in_hard = False
        elif len(self._scheduled) < self._schedule_depth:  # else it is dropped, silently
            self._scheduled.append(interrupt)

    def _call(self, interrupt: Interrupt) -> None:
        own_ns = self.now_ns - self.handlers_ns
        self.spend(_ENTRY_NS, True)
        try:
            if interrupt.handler:
                interrupt.handler(interrupt.source)
        except (Exception, KeyboardInterrupt) as error:  # printed, and otherwise swallowed
            if interrupt.hard:
                interrupt.handler = None
            self._report(error)
        self.spend(_EXIT_NS + interrupt.work_ns, True)
        self.handlers_ns = self.now_ns - own_ns
