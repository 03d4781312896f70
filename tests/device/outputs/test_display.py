import re

import numpy as np
import pytest

from pulsemeter.core import codes, losses, words
from pulsemeter.outputs.display import numbers, wrap
from pulsemeter.outputs.readout import number
from pulsemeter_tools.model.events import Beat
from tests.support.bench import booted, edges, events, listen, pulse
from tests.support.stand_alone import (
    GLYPHS,
    meter_of,
    model,
    person,
    press,
    screen,
    screens,
    stand_alone,
    stop,
    with_output,
)


def glass(simulation):
    return np.array(model(simulation, "display").pixels())


def test_no_two_characters_look_alike():
    assert "".join(GLYPHS.values()) == "".join(map(chr, range(ord(" "), ord("z") + 1)))


@pytest.mark.parametrize("advice", words.ADVICE)
def test_every_advice_fits_its_place(advice):
    for width, rows in ((21, 2), (11, 6)):
        lines = wrap(advice, width)
        assert " ".join(lines) == advice
        assert len(lines) <= rows
        assert max(map(len, lines)) <= width


@pytest.mark.parametrize("controller", ["ssd1306", "sh1106"])
@pytest.mark.parametrize("button", [True, False])
def test_from_power_on_it_advises_and_then_shows_the_numbers(controller, button):
    outputs = {"display": {"controller": controller}, "button": {"enabled": button}}
    with stand_alone(edges([768, 832] * 60), changes={"outputs": outputs}) as simulation:
        simulation.run(1.5)
        advice = wrap(words.ADVICE[codes.NO_CONTACT])
        assert screen(simulation)[:5] == ["A no contact", "-- BPM", "", *advice]
        simulation.play()
        assert "it takes 10 beats, or" in screens(simulation, 12)
        simulation.run(40)
        top, rate, _, rmssd, pnn50 = screen(simulation)[:5]
        assert (top, rmssd, pnn50) == ("A good", "RMSSD  64.0 ms (-0.0)", "pNN50 100.0 %")
        assert int(rate.removesuffix(" BPM")) == pytest.approx(75, abs=3)
        assert not glass(simulation)[:40, 126:].any()  # no noise left, so the columns are right


def test_the_noise_in_its_ram_is_never_seen():
    with stand_alone() as simulation:
        for _ in range(40):
            assert not glass(simulation)[:8, 100:].any()
            simulation.run(0.04)
        assert glass(simulation).any()


def test_the_trace_has_a_peak_for_each_beat():
    with booted(pulse([1000] * 12), changes=with_output("display", enabled=True)) as simulation:
        listen(simulation, b"", 11)
        at_top = glass(simulation)[40:46].any(axis=0)
    starts = np.flatnonzero(np.diff(at_top.astype(int)) == 1)
    assert len(starts) in (3, 4)
    assert np.median(np.diff(starts)) == pytest.approx(1000 / 32, abs=1.5)


def test_the_poincare_plot_has_only_adjacent_accepted_pairs():
    cycle = [760, 810, 840]
    with stand_alone(edges(cycle * 12 + [300, 1310] + cycle * 12)) as simulation:
        listen(simulation, b"", 50)
        press(simulation)
        simulation.run(0.5)
        ys, xs = np.nonzero(glass(simulation)[8:63, 1:58])
        lines, reading = screen(simulation), meter_of(simulation).readings.metrics[0]
    dots_ms = 750 + 100 / 53 * np.array(sorted(zip(xs - 1, 53 - ys, strict=True)))
    assert dots_ms == pytest.approx(np.array([(760, 810), (810, 840), (840, 760)]), abs=2)
    assert lines[7].endswith("750-850ms")
    assert lines[2].endswith(f"SD1 {number(reading, codes.SD1_MS):>5}ms")


@pytest.mark.parametrize(
    ("people", "letters"),
    [((person(60), person(90)), "AB"), ((person(),), "A"), ((edges([]), person()), "B")],
)
def test_presses_go_round_the_pages_of_the_channels_in_use(people, letters):
    pages = [(letter, first) for letter in letters for first in (True, False)]
    pages.append(("faults,", False))
    with stand_alone(*people) as simulation:
        listen(simulation, b"", 20)
        seen = []
        for _ in range(len(pages) + 1):
            lines = screen(simulation)
            seen.append((lines[0].split()[0], lines[1].endswith("BPM")))
            press(simulation)
    assert seen == [*pages, pages[0]]


def test_the_last_page_names_the_losses():
    with stand_alone() as simulation:
        simulation.run(1.5)
        meter_of(simulation).sink.count(losses.STALLED_EDGES, 12)
        for _ in range(2):
            press(simulation)
        assert screen(simulation)[1].split() == ["stalled", "edges", "12"]


def test_it_blanks_when_idle_and_wakes_at_a_press_or_a_pulse():
    with stand_alone(person(), changes=with_output("display", blank_after_s=5)) as simulation:
        display = model(simulation, "display")
        simulation.run(4)
        assert display.lit
        simulation.run(3)
        assert not display.lit
        press(simulation)
        assert screen(simulation)[:2] == ["A no contact", "-- BPM"]  # the page has not turned
        simulation.run(7)
        assert not display.lit
        listen(simulation, b"", 30)
        assert screen(simulation)[0] == "A good"
        stop(simulation)
        assert not display.lit


def test_a_display_that_was_never_there_is_no_fault():
    with stand_alone(person()) as simulation:
        model(simulation, "display").pull()
        assert len(events(listen(simulation, b"X", 10), Beat)) >= 9
        assert not meter_of(simulation).faults()
        assert not any(meter_of(simulation).readings.losses)


def test_a_pulled_display_is_counted_costs_no_beat_and_comes_back():
    stimulus = edges([800] * 40)
    with stand_alone(stimulus) as simulation:
        display, meter = model(simulation, "display"), meter_of(simulation)
        data = listen(simulation, b"X", 10)
        display.pull()
        simulation.run(10)
        assert meter.faults() == ["display lost: check its wires"]
        assert meter.readings.losses[losses.BUS_TRANSFERS] == 1
        display.plug()
        simulation.run(2)
        assert screen(simulation)[:2] == ["A good", "75 BPM"]
        assert not meter.faults()
        simulation.run(15)
        assert len(events(data + simulation.read(), Beat)) == len(stimulus.edges_s)


def test_it_mends_a_loss_of_power_that_no_transfer_saw():
    with stand_alone(edges([800] * 40)) as simulation:
        listen(simulation, b"", 15)
        before = screen(simulation)[:5]
        model(simulation, "display").plug()
        simulation.run(7)
        assert screen(simulation)[:5] == before
        assert not glass(simulation)[40:, 124:].any()


@pytest.mark.parametrize("presses", [0, 1])
def test_the_bus_is_busy_for_under_3_percent_of_the_time(presses):
    with stand_alone(person()) as simulation:
        listen(simulation, b"", 20)
        for _ in range(presses):
            press(simulation)
        display = model(simulation, "display")
        before = display.bytes_received
        simulation.run(20)
        assert (display.bytes_received - before) * 9 / 400_000 < 0.03 * 20


def test_a_long_state_leaves_the_battery_whole():
    intervals_ms = np.random.default_rng(0).uniform(650, 950, 80)
    battery = with_output("battery", battery_pin=29, full_scale_mv=9900)
    with stand_alone(edges(intervals_ms), changes=battery) as simulation:
        listen(simulation, b"", 50)
        assert re.fullmatch(r"A irregular +\d+0%", screen(simulation)[0])


def test_an_rmssd_whose_noise_was_not_checked_is_marked_within_one_line():
    reading = [75_000, 800_000, 140_000, *[5000] * 7, ~codes.NO_WAVEFORM]
    assert numbers(reading)[1][2] == "RMSSD 140.0 ms noise?"
