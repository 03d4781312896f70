"""What each edge capture tells the sink about both edges of a pulse."""

from functools import partial

import pytest

from pulsemeter_tools.board import config
from tests.support.bench import INTERRUPTS, booted
from tests.support.sensor_bench import NO_DISPLAY, at, stall_at

CAPTURES = {
    "pio": {"changes": {}},
    "hard": {"changes": INTERRUPTS},
    "soft": {"changes": INTERRUPTS, "limits": {"hard_pin_irq": False}},
    "keypad": {"changes": {}, "board": "feather_nrf52840"},
    "or": {"changes": {"sensors": {"comparator": {"interrupt_pin": 14}}}},
}
interrupts = pytest.mark.parametrize("capture", ["hard", "soft"])


def captured(capture, toggles_ms, prepare=lambda meter: None):
    """Toggle channel A's pin, which starts low. Return the sink's calls, and their times in ms.

    A call with a doubtful time is marked with a question mark.
    """
    scenario = CAPTURES[capture] | {
        "changes": config.merged(CAPTURES[capture]["changes"], NO_DISPLAY)
    }
    calls, times_us = [], []

    def record(name, _, index, time_us=None, stalled=False):
        if index == 0:
            calls.append(name + "?" * stalled)
            times_us.extend([] if time_us is None else [time_us])

    with booted(sensor="comparator", **scenario) as meter:
        sink = meter.sandbox.modules["pulsemeter.core.sink"].Sink
        for name in ("edge", "fall", "gap"):
            setattr(sink, name, lambda *arguments, name=name: record(name, *arguments))
        pin = 40 if capture == "keypad" else 2
        for count, time_ms in enumerate(toggles_ms):
            for each in (pin, 14) if capture == "or" else (pin,):
                at(meter, time_ms / 1000, partial(meter.board.drive, each, 1 - count % 2))
        prepare(meter)
        meter.run(toggles_ms[-1] / 1000 + 0.5)
    return " ".join(calls), [toggles_ms[0] + (t - times_us[0]) % 2**30 / 1000 for t in times_us]


@pytest.mark.parametrize(
    ("capture", "error_ms"), [("pio", 0.0011), ("hard", 0.01), ("soft", 0.2), ("keypad", 2)]
)
def test_both_edges_are_timed_in_order(capture, error_ms):
    toggles_ms = [100, 331.417, 900.003, 1207.5]
    calls, times_ms = captured(capture, toggles_ms)
    assert calls == "edge fall edge fall"
    assert times_ms == pytest.approx(toggles_ms, abs=error_ms)


def test_the_or_gate_gives_only_rising_edges():
    assert captured("or", [100, 300, 900, 1100])[0] == "edge edge"


@pytest.mark.parametrize("capture", ["pio", "hard", "soft"])
def test_a_loop_that_is_held_up_for_31_pulses_loses_none(capture):
    def hold_up(meter):
        meter.board.work.owed_ns = 1_000_000_000

    calls, _ = captured(capture, range(200, 820, 10), hold_up)
    assert calls.split() == ["edge", "fall"] * 31


@interrupts
@pytest.mark.parametrize("bounce_us", [2, 7, 12, 15, 20, 30, 45, 300])
def test_a_bounce_neither_moves_the_rising_edge_nor_swaps_the_edges(capture, bounce_us):
    bounce_ms = [100 + step * bounce_us / 1000 for step in range(3)]
    calls, times_ms = captured(capture, [*bounce_ms, 300, 900, 1100])
    assert calls.startswith("edge ")
    assert calls.endswith("edge fall edge fall")
    assert "gap" not in calls
    assert "edge?" not in calls
    assert times_ms[-3:] == pytest.approx([300, 900, 1100], abs=0.01 if capture == "hard" else 0.2)


@interrupts
@pytest.mark.parametrize(("start_ms", "length_ms"), [(297, 10), (299.9, 80), (295, 80), (250, 80)])
def test_a_stall_over_a_falling_edge_makes_only_that_edge_doubtful(capture, start_ms, length_ms):
    stall = partial(stall_at, seconds=start_ms / 1000, duration_ms=length_ms)
    calls, _ = captured(capture, [100, 300, 900, 1100], stall)
    assert calls == "edge fall? edge fall"


@pytest.mark.parametrize(
    ("start_ms", "length_ms", "hard", "soft"),
    [
        (895, 100, "fall edge? fall", "fall edge? fall"),
        (850, 100, "fall edge? fall", "fall gap fall"),
        (850, 300, "fall edge? fall?", "fall gap"),
        (250, 700, "fall? edge? fall", "gap fall"),
        (250, 900, "edge? fall?", "gap"),
    ],
    ids=[
        "rise before the queue fills",
        "rise",
        "rise and fall",
        "fall and rise",
        "fall, rise and fall",
    ],
)
@interrupts
def test_a_stall_over_a_rising_edge_is_never_missed(capture, start_ms, length_ms, hard, soft):
    stall = partial(stall_at, seconds=start_ms / 1000, duration_ms=length_ms)
    calls, _ = captured(capture, [100, 300, 900, 1100, 1700, 1900], stall)
    assert calls == f"edge {hard if capture == 'hard' else soft} edge fall"


@pytest.mark.parametrize(
    ("dropped_ms", "wanted"), [(300, "edge fall? edge fall"), (900, "edge fall gap")]
)
def test_a_soft_handler_that_is_dropped_unnoticed_swaps_nothing(dropped_ms, wanted):
    def drop(meter):
        pad = meter.board.pad(2)
        for offset_ms, trigger in ((-1, 0), (1, pad.trigger)):
            at(meter, (dropped_ms + offset_ms) / 1000, partial(setattr, pad, "trigger", trigger))

    calls, _ = captured("soft", [100, 300, 900, 1100, 1700, 1900], drop)
    assert calls == wanted + " edge fall"
