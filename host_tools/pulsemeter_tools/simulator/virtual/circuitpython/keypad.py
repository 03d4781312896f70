"""A stand-in for `keypad`. It sees a pin only at a scan, and a flash write stops those."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .pins import Pin


class Event:
    key_number = timestamp = 0
    pressed = True


class EventQueue:
    def __init__(self, size: int) -> None:
        self._size = size
        self.clear()

    def clear(self) -> None:
        self._events: list[tuple[int, bool, int]] = []
        self.overflowed = False

    def __len__(self) -> int:
        return len(self._events)

    def record(self, key_number: int, pressed: bool, timestamp: int) -> None:
        if len(self._events) < self._size:
            self._events.append((key_number, pressed, timestamp))
        else:
            self.overflowed = True

    def get_into(self, event: Event) -> bool:
        if not self._events:
            return False
        event.key_number, event.pressed, event.timestamp = self._events.pop(0)
        return True


class Keys:
    def __init__(
        self,
        pins: "list[Pin]",
        value_when_pressed: bool,
        pull: bool,
        interval: float = 0.02,
        max_events: int = 64,
    ) -> None:
        self.events = EventQueue(max_events)
        self._board, self._clock = pins[0].board, pins[0].clock
        self._ticks = max(1, int(interval * 1024))
        self._pressed_level = value_when_pressed
        self._pads = [pin.claim() for pin in pins]
        self._pressed = [False] * len(pins)
        self._senser = lambda _: self._plan()
        for pad in self._pads:
            pad.pull = int(pull and not value_when_pressed)
            pad.settle()
            pad.sensers.append(self._senser)
        self._board.running.append(self)
        self._scan()

    def _plan(self) -> None:
        self._board.at(self._clock.after_ticks_ns(self._ticks), self._scan)

    def _scan(self) -> None:
        if self._board.processor.masked:
            self._plan()
            return
        for number, pad in enumerate(self._pads):
            pressed = bool(pad.level) == self._pressed_level
            if pressed != self._pressed[number]:
                self._pressed[number] = pressed
                self._board.work.owe("edge")
                if pressed:
                    self._board.work.owe_beat(pad)
                self.events.record(number, pressed, self._clock.stamp_ms())

    def deinit(self) -> None:
        if self in self._board.running:
            self._board.running.remove(self)
            for pad in self._pads:
                pad.sensers.remove(self._senser)
