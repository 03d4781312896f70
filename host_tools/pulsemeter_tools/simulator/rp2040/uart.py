"""UARTs that take their time. rp2040py's send at once, and their interrupt can't be cleared."""

from collections import deque

from rp2040py.peripherals import uart

from pulsemeter_tools.simulator.rp2040.engine import Engine

_FIFO_BYTES = 32
_REFILL_BYTES = 4
_BUSY, _TX_FULL = 1 << 3, 1 << 5


class UartLine:
    """The far end of the wires, on whichever UART is enabled."""

    def __init__(self, engine: Engine) -> None:
        self.delivered = bytearray()
        self._engine = engine
        self._quiet_ns = 0.0
        engine.mcu.uart = [_Uart(engine, each, self.delivered) for each in engine.mcu.uart]

    @property
    def baud(self) -> int:
        return max(each.baud_rate for each in self._engine.mcu.uart)  # type: ignore[no-any-return]

    def send(self, data: bytes) -> None:
        now_ns = self._engine.now_ns
        for port in (each for each in self._engine.mcu.uart if each.enabled):
            for byte in data:
                self._quiet_ns = max(self._quiet_ns, now_ns) + port.byte_ns
                arrive = lambda port=port, byte=byte: port.feed_byte(byte)  # noqa: E731
                self._engine.after(self._quiet_ns - now_ns, arrive)


class _Uart(uart.RPUART):
    def __init__(self, engine: Engine, original: uart.RPUART, delivered: bytearray) -> None:
        super().__init__(engine.mcu, original.name, original.irq, original.dreq)
        self._engine = engine
        self._delivered = delivered
        self._sending: deque[int] = deque()  # the shift register, then the FIFO
        self._sent = engine.clock.create_alarm(self._finish_byte)
        self.on_byte = self._queue
        engine.replace(original, self)

    @property
    def baud_rate(self) -> int:
        divider = self.baud_divider
        return round(self._engine.peripheral_hz / 16 / divider) if divider else 0

    @property
    def byte_ns(self) -> float:
        return 10e9 / max(1, self.baud_rate)

    @property
    def flags(self) -> int:
        flags: int = super().flags
        if len(self._sending) > 1:
            flags &= ~uart.TXFE
        return flags | _BUSY * bool(self._sending) | _TX_FULL * (len(self._sending) > _FIFO_BYTES)

    def check_interrupts(self) -> None:
        self.rp2040.set_interrupt(self.irq, bool(self._interrupt_status & self._interrupt_mask))

    def reset(self) -> None:
        super().reset()
        self._sending.clear()
        self._sent.cancel()

    def _queue(self, byte: int) -> None:
        if not self._sending:
            self._sent.schedule(self.byte_ns)
        if len(self._sending) <= _FIFO_BYTES:
            self._sending.append(byte)

    def _finish_byte(self) -> None:
        self._delivered.append(self._sending.popleft())
        if self._sending:
            self._sent.schedule(self.byte_ns)
        if len(self._sending) == 1 + _REFILL_BYTES:
            self._interrupt_status |= uart.UARTTXINTR
            self.check_interrupts()
