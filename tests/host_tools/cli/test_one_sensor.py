"""What the host tools make of a board with two channels and one sensor."""

import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from pulsemeter_tools.analysis import echo
from pulsemeter_tools.cli import app
from pulsemeter_tools.model.track import Track
from pulsemeter_tools.simulator import stimulus
from pulsemeter_tools.simulator.stimulus import Stimulus
from pulsemeter_tools.views import dashboard
from tests.support.bench import booted, events, listen
from tests.support.stand_alone import stop, with_output

PERSON = stimulus.synthetic_pulse()
SECOND_SITE = Stimulus(0.6 * np.roll(PERSON.values, 10), PERSON.fs_hz)
SET_UPS = {
    "floating": ((), 0),
    "echo": ((), 0.1),
    "two sites": ((SECOND_SITE,), 0),
    "two people": ((stimulus.synthetic_pulse(1),), 0),
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """For each set-up, a capture of mode X and the board's log."""
    folder = tmp_path_factory.mktemp("captures")
    for name, (more, share) in SET_UPS.items():
        options = {"storage": folder / name, "changes": with_output("log", enabled=True)}
        with booted(PERSON, *more, open_pin_share=share, **options) as meter:
            (folder / f"{name}.bin").write_bytes(listen(meter, b"X", 25))
            stop(meter)
    return folder


def run(*arguments):
    result = CliRunner().invoke(app, [*map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == 0
    return result


def channels(result):
    return "".join(json.loads(line)["channel"] for line in result.stdout.splitlines())


@pytest.mark.parametrize(
    ("file", "letters", "remark"),
    [
        ("floating.bin", "A", "B has no pulse (no contact). It is left out"),
        ("echo.bin", "A", "B only echoes A"),
        ("echo/logs/0001.pml", "A", "B only echoes A"),
        ("two sites.bin", "AB", "B has the same heartbeat as A"),
    ],
)
def test_analyze_names_an_unused_channel_once(folder, file, letters, remark):
    result = run("analyze", folder / file, "--json")
    assert channels(result) == letters
    assert result.stderr.count(remark) == len(result.stderr.splitlines()) == 1
    assert channels(run("analyze", folder / file, "--json", "--channel", "b")) == "B"


def test_two_people_need_no_remark(folder):
    result = run("analyze", folder / "two people.bin", "--json")
    assert (channels(result), result.stderr) == ("AB", "")


@pytest.mark.parametrize("name", ["floating", "echo"])
def test_export_and_report_have_only_the_sensors_channel(folder, tmp_path, name):
    run("export", folder / f"{name}.bin", "-o", tmp_path / "beats.txt")
    run("report", folder / f"{name}.bin", "-o", tmp_path / "page.html")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["beats.txt", "page.html"]
    assert "Channel B" not in (tmp_path / "page.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("command", "warning"), [("delay", "only echoes"), ("sync", "the same heartbeat")]
)
def test_an_echo_is_no_second_site_or_heart(folder, command, warning):
    assert warning in run(command, folder / "echo.bin").stderr
    assert not run(command, folder / "two people.bin").stderr


@pytest.mark.parametrize("name", SET_UPS)
def test_the_monitor_shows_the_channels_in_use(folder, capsys, name):
    dashboard.show([events((folder / f"{name}.bin").read_bytes())])
    lines = [line for line in capsys.readouterr().out.splitlines() if " B " in line]
    assert "left out" in lines[0]
    assert (len(lines) > 15) if name.startswith("two") else (len(lines) == 1)


def test_a_comparator_whose_analog_pin_echoes_is_still_a_second_person(tmp_path, capsys):
    with booted(PERSON, stimulus.synthetic_pulse(1), sensor="comparator") as meter:
        meter.board.pad(27).volts_at = lambda at_ns: 0.5 * meter.board.pad(26).volts_at(at_ns)
        data = listen(meter, b"X", 30)
    dashboard.show([events(data)])
    assert re.search(r"29 s  B .* bpm", capsys.readouterr().out)
    (tmp_path / "capture.bin").write_bytes(data)
    assert channels(run("analyze", tmp_path / "capture.bin", "--json")) == "AB"


@pytest.mark.parametrize(("scatter_ms", "is_echo"), [(0.5, True), (5, False)])
def test_in_a_log_only_a_steady_delay_is_an_echo(scatter_ms, is_echo):
    beats_s, jitters = 0.8 * np.arange(60), np.full(60, 5)
    later_s = beats_s + np.random.default_rng(0).normal(20, scatter_ms, 60) / 1000
    first, second = (Track("A", beats_s=each, jitters=jitters) for each in (beats_s, later_s))
    assert echo.is_echo_track(second, first) == is_echo


def test_a_capture_of_the_arduino_says_that_timing_noise_was_not_checked(tmp_path):
    lines = (f"A{800_000 + 9000 * (index % 5):X}\r\n" for index in range(60))
    (tmp_path / "capture.txt").write_text("Start" + "".join(lines))
    run("report", tmp_path / "capture.txt", "-o", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    for text in (run("analyze", tmp_path / "capture.txt").stdout, page):
        assert "timing noise was not checked" in text


@pytest.mark.parametrize(
    ("gain", "noise", "is_echo"),
    [(0.3, 0.003, True), (0.3, 0.3, False), (1, 0, False), (3, 0, False), (-0.3, 0, False)],
)
def test_an_echo_is_a_weaker_copy(gain, noise, is_echo):
    wave = PERSON.values[:4000]
    copy = gain * wave + np.random.default_rng(0).normal(5, noise, len(wave))
    assert echo.is_echo(copy, wave, 500) == is_echo
    assert not echo.is_echo(np.where(wave > 1, np.nan, copy), wave, 500)
