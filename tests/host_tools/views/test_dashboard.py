from rich.console import Console

from pulsemeter.core import codes
from pulsemeter_tools.formats.wire import translate
from pulsemeter_tools.model.events import Beat, Info, Losses
from pulsemeter_tools.views.dashboard import Dashboard


def screen(*events, silent=False):
    dashboard, console = Dashboard(), Console(width=80, record=True, quiet=False)
    for event in events:
        dashboard.take(event)
    with console.capture() as captured:
        console.print(dashboard.render(silent))
    return captured.get()


def test_shows_numbers_and_the_reason_for_those_withheld():
    values = [72_400, 828_000, 41_260, 12_500, *[~codes.TOO_SHORT] * 6]
    text = screen(
        translate.reading("B", 65, codes.GOOD, values),
        Beat("B", 1, 800, "accepted"),
        Beat("B", 2, 1600, "long"),
        Losses(2, {"samples": 0, "stalled_edges": 3}),
    )
    for piece in ("1:05", "B  good", "72 bpm", "RMSSD 41.3 ms", "(too short: it takes 4 min)"):
        assert piece in text
    assert "1 intervals accepted, 1 rejected" in text
    assert "losses: stalled edges 3\n" in text


def test_an_rmssd_says_how_much_may_be_noise_or_that_this_was_not_checked():
    text = screen(translate.reading("A", 60, codes.GOOD, [*[5000] * 10, 1200]))
    assert "RMSSD 5.0 ms   (1.2 may be noise)" in text
    text = screen(translate.reading("A", 60, codes.GOOD, [*[5000] * 10, ~codes.NO_WAVEFORM]))
    assert "RMSSD 5.0 ms   (timing noise was not checked)   pNN50 5.0 %" in text


def test_a_ratio_withheld_beside_its_bands_has_its_reason():
    text = screen(translate.reading("A", 300, codes.GOOD, [*[5000] * 9, ~codes.NOISY]))
    assert "HF 50 ms²   no LF/HF (noisy)" in text
    text = screen(translate.reading("A", 300, codes.GOOD, [*[5000] * 8, *[~codes.NOISY] * 2]))
    assert "LF 50 ms²   no HF or LF/HF (noisy)" in text


def test_the_numbers_of_a_source_that_has_gone_silent_give_way_to_advice():
    old = translate.reading("A", 9, codes.GOOD, [72_400])
    text = screen(old, silent=True)
    assert "Check the cable" in text
    assert "bpm" not in text
    assert "bpm" not in screen(old, Beat("A", 60, None, "first"))


def test_what_a_board_says_stays_text():
    text = screen(Info("[red]x\x1b[2J", {"faults": ["\x07[/]"]}))
    assert "[red]x\\x1b[2J" in text
    assert "\\x07[/]" in text
