"""The DMA's pacing timers. rp2040py turns their fraction over, and cannot start one late."""

from rp2040py.peripherals import dma

from pulsemeter_tools.simulator.rp2040.engine import CYCLE_NS, Engine


def correct_timers(engine: Engine) -> None:
    controller = engine.mcu.dma
    write = controller.write_uint32

    def period_us(request: int) -> float:
        if not dma.TREQ.TIMER0 <= request <= dma.TREQ.TIMER3:
            return 0
        x, y = divmod(controller.read_uint32(dma.TIMER0 + 4 * (request - dma.TREQ.TIMER0)), 2**16)
        return float(y * CYCLE_NS / 1000 / x) if x else 0

    def write_and_wake(offset: int, value: int) -> None:
        write(offset, value)
        if dma.TIMER0 <= offset <= dma.TIMER3:
            for channel in controller.channels:
                if channel.active and period_us(channel.treq):
                    channel.schedule_transfer()

    controller.get_timer, controller.write_uint32 = period_us, write_and_wake
