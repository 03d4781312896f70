import pytest

from pulsemeter_tools.model.events import Beat, Gap
from tests.support.bench import INTERRUPTS, booted, edges, events, listen
from tests.support.sensor_bench import LOOP_PACED, at, losses, stall_at


def test_a_burst_that_overflows_the_ring_is_counted_and_breaks_the_run():
    with booted(edges([800] * 4), sensor="comparator", changes=INTERRUPTS) as meter:
        for step in range(400):
            at(meter, 1.5 + step * 5e-5, lambda level=1 - step % 2: meter.board.drive(2, level))
        data = listen(meter, b"X", 4)
    assert losses(data)["edges"] in range(200 - 62, 200 - 30)  # one poll may cut in
    assert {gap.channel for gap in events(data, Gap)} == {"A"}


@pytest.mark.parametrize("limits", [{}, {"hard_timer": True}], ids=str)
def test_an_edge_in_a_flash_erase_spoils_just_its_two_intervals(limits):
    with booted(edges([800] * 9), sensor="comparator", changes=INTERRUPTS, limits=limits) as meter:
        stall_at(meter, 4.22, 100)
        data = listen(meter, b"X", 11)
    verdicts = [beat.verdict for beat in events(data, Beat, "A")]
    assert verdicts == ["first"] + ["accepted"] * 4 + ["stalled"] * 2 + ["accepted"] * 3
    assert losses(data)["stalled_edges"] == 1


@pytest.mark.parametrize(("stall_ms", "gaps"), [(30, 0), (70, 1)])
def test_a_stall_between_pulses_breaks_the_run_only_if_it_could_hide_one(stall_ms, gaps):
    limits = {"hard_pin_irq": False}
    with booted(edges([800] * 9), sensor="comparator", changes=LOOP_PACED, limits=limits) as meter:
        stall_at(meter, 3.9, stall_ms)  # the pulses are 100 ms wide
        assert len(events(listen(meter, b"X", 8), Gap, "A")) == gaps


def test_a_soft_handler_that_a_flood_of_ticks_pushed_out_is_counted_and_breaks_the_run():
    """With no display, whose transfer beside a collection would be a second flood."""
    limits = {"hard_pin_irq": False}
    with booted(edges([800] * 9), sensor="comparator", changes=LOOP_PACED, limits=limits) as meter:
        stall_at(meter, 4.22, 100)
        data = listen(meter, b"X", 11)
    found_ms = [beat.interval_ms for beat in events(data, Beat, "A") if beat.interval_ms]
    assert found_ms == pytest.approx([800] * 7, abs=0.1)
    assert len(events(data, Gap, "A")) == 1
    assert losses(data)["stalled_edges"]
