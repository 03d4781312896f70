import sys
from itertools import count

import numpy as np
import pytest

from tests.support.bench import INTERRUPTS, booted
from tests.support.sensor_bench import at, stall_at
from tests.support.stand_alone import meter_of


@pytest.mark.parametrize("virtual_timer", [False, True], ids=["1.25", "1.29"])
def test_an_esp32_keeps_its_sampling_phase_through_a_stall(virtual_timer):
    with booted(board="esp32", limits={"virtual_timer": virtual_timer}) as simulation:
        times_us = []
        meter_of(simulation).board.pacer().scan = times_us.append
        stall_at(simulation, 0.1, 9)
        simulation.run(0.2)
    assert len(times_us) == pytest.approx(100, abs=1)
    spans_us = np.subtract(times_us[-20:], times_us[:20])
    assert np.median(spans_us) == pytest.approx((len(times_us) - 20) * 2000, abs=50)


def preempted(function, line, interrupt):
    """Call the function, and `interrupt` before the line with that number among those it runs.

    The virtual board lets interrupts in only at its stand-ins, but a real one does so anywhere.
    """
    lines, usual = count(), sys.gettrace()

    def trace(frame, event, _):
        if event == "line" and next(lines) == line:
            interrupt()
        return trace if frame.f_globals["__name__"].startswith("pulsemeter.") else None

    sys.settrace(trace)
    try:
        function()
    finally:
        sys.settrace(usual)


def stalls_that_are_known(line):
    """Whether a flash write is, and a late tick that comes while the loop reports that write."""
    with booted(sensor="comparator", changes=INTERRUPTS, limits={"hard_timer": True}) as meter:
        board, times_us, known = meter_of(meter).board, [], []

        def late_tick():
            meter.board.processor.stall(5_000_000)
            times_us.append(board.ticks_us())

        def write_flash():
            times_us.append(board.ticks_us())
            meter.board.processor.spend(3_000_000)
            preempted(lambda: board.stalled_since(times_us[0]), line, late_tick)
            known.extend(board.pacer().may_be_late(time_us) for time_us in times_us)

        at(meter, 0.1, write_flash)
        meter.run(0.2)
    return known


def test_no_stall_is_lost_wherever_a_tick_interrupts_the_loops_report_of_one():
    for line in count():
        known = stalls_that_are_known(line)
        assert all(known), line
        if len(known) == 1:  # there is no such line, so no late tick came
            break
    assert line > 0
