"""The core and its clock, the microsecond timer, and the time that flash writes take."""

from collections.abc import Callable
from typing import Any

from rp2040py.execute_batch import execute_batch
from rp2040py.peripherals import ssi, timer
from rp2040py.rp2040 import RP2040
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from pulsemeter_tools.model.errors import PulsemeterError

CYCLE_NS = 8
_CLK_PERI_CTRL = 0x48
_PAGE_PROGRAM_NS = 400_000


class Engine:
    """What rp2040py's `execute_batch` takes for a simulator, without its threads."""

    def __init__(self) -> None:
        mcu: Any = RP2040()
        self.mcu = self.rp2040 = mcu
        self.clock = mcu.clock
        self.stopped = True
        self.mcu.simulator = self
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        self.mcu.on_break = self._halt
        self._end = self.clock.create_alarm(lambda: setattr(self, "stopped", True))
        self._uncounted_ns = 0.0  # busy time that `core.cycles` does not hold

    def _halt(self, _code: int) -> None:
        raise PulsemeterError(
            f"the emulated chip halted at {self.mcu.core.pc:#x}. Is the image one for the Pico?"
        )

    @property
    def now_ns(self) -> int:
        return round(float(self.clock.nanos))

    @property
    def busy_ns(self) -> int:
        return round(int(self.mcu.core.cycles) * CYCLE_NS + self._uncounted_ns)

    @property
    def peripheral_hz(self) -> int:
        """The clock of UART and SPI, which rp2040py takes for the system's whatever is chosen."""
        from_usb_pll = self.mcu.clocks.read_uint32(_CLK_PERI_CTRL) >> 5 & 7 == 2
        return 48_000_000 if from_usb_pll else 125_000_000

    def after(self, delay_ns: float, action: Callable[[], object]) -> None:
        self.clock.create_alarm(action).schedule(max(0, delay_ns))

    def run_until(self, time_ns: int) -> None:
        self.stopped = False
        self._end.schedule(max(0, time_ns - self.clock.nanos))
        while not self.stopped:
            execute_batch(self, 1)  # type: ignore[arg-type]

    def hold(self, duration_ns: float) -> None:
        """Within an instruction: let time pass in which the core takes no interrupt."""
        self._uncounted_ns += duration_ns
        self.clock.tick(duration_ns)

    def skip_polling(self, until_ns: float) -> None:
        """The core polls a flag that cannot change before then. An interrupt still wakes it."""
        core = self.mcu.core
        if core.pm or core.ipsr or until_ns <= self.clock.nanos:
            return
        idle_ns = self.clock.nanos - self.busy_ns

        def wake() -> None:
            core.waiting = False
            self._uncounted_ns += self.clock.nanos - self.busy_ns - idle_ns

        core.waiting = True
        self.after(until_ns - self.clock.nanos, wake)

    def replace(self, original: Any, substitute: Any) -> None:
        """Put another peripheral at the original's address."""
        peripherals = self.mcu.peripherals
        peripherals[next(key for key in peripherals if peripherals[key] is original)] = substitute

    def reset(self) -> None:
        mcu = self.mcu
        self._uncounted_ns += mcu.core.cycles * CYCLE_NS
        mcu.watchdog.write_uint32(0, 0)
        for channel in mcu.dma.channels:
            channel.abort()
        mcu.enter_reset()
        mcu.leave_reset()


class Timer(timer.RPTimer):
    """Starts at a chosen count, and rings on the microsecond instead of up to one early."""

    def __init__(self, engine: Engine, origin_us: int) -> None:
        super().__init__(engine.mcu, "TIMER")
        self.advance_us(origin_us)
        self.alarms_rung = 0
        engine.replace(engine.mcu.timer, self)
        engine.mcu.timer = self

    @property
    def count_us(self) -> int:
        return int(self._micros())

    def advance_us(self, step_us: int) -> None:
        """Move the count on, while no alarm is set."""
        self._epoch_nanos -= 1000 * step_us

    def write_uint32(self, offset: int, value: int) -> None:
        super().write_uint32(offset, value)
        if offset in timer.ALARM_REGS:
            whole_us, past_ns = divmod(self.clock.nanos - self._epoch_nanos, 1000)
            wait_ns = (value - int(whole_us)) % 2**32 * 1000 - past_ns
            self.alarms[timer.ALARM_REGS.index(offset)].clock_alarm.schedule(max(0, wait_ns))

    def _fire_alarm(self, index: int) -> None:
        self.alarms_rung += 1
        super()._fire_alarm(index)


class Flash:
    """Makes erasing and programming last, while the image has interrupts masked for them."""

    def __init__(self, engine: Engine) -> None:
        self.erase_ms: float = 45
        self.erases = 0
        self._engine = engine
        self._ssi = engine.mcu.ssi
        self._apply = self._ssi._apply_command
        self._ssi._apply_command = self._apply_slowly

    def _apply_slowly(self) -> None:
        command = self._ssi._tx_buffer[0] if self._ssi._tx_buffer else None
        self._apply()
        if command in (ssi.CMD_SECTOR_ERASE, ssi.CMD_BLOCK_ERASE):
            self.erases += 1
            self._engine.hold(self.erase_ms * 1e6)
        elif command == ssi.CMD_PAGE_PROGRAM:
            self._engine.hold(_PAGE_PROGRAM_NS)
