import json
import os

import pytest
from typer.testing import CliRunner

from pulsemeter_tools.cli import app
from pulsemeter_tools.frontend.circuits import PRESETS
from pulsemeter_tools.model.errors import PulsemeterError
from tests.support import error_of, pulsemeter


def frontend(line):
    return CliRunner().invoke(app, ["frontend", *line.split()], catch_exceptions=False).stdout


def test_the_default_is_the_papers():
    result = json.loads(pulsemeter("frontend", "--json").stdout)
    assert round(result["peak_gain"]) == 3713
    assert [round(result[f"{key}_hz"], 2) for key in ("low", "peak", "high")] == [1.02, 1.9, 3.52]
    assert result["led_resistor_ohm"] == 120


def test_parts_change_every_stage_or_each_in_turn():
    assert frontend("--r0 470k --r1 47k --c2 10n") == frontend("--preset wide")
    maplin = "--r0 1M --c0 1u --c0 100n --r1 4k7 --c2 0.1uF"
    assert frontend(maplin) == frontend("--preset Maplin")


def test_the_led_resistor():
    assert "68 Ω (58.5 Ω exactly)" in frontend("--led-current 65mA")
    assert "120 Ω (105 Ω exactly): passes 17.5 mA" in frontend("--supply 3V3 --led-current 20mA")


@pytest.mark.parametrize("preset", PRESETS)
def test_every_preset_prints_and_is_in_the_help(preset):
    assert "Peak gain" in frontend(f"--preset {preset}")
    assert preset in frontend("--help")


def test_a_plot_is_saved_and_never_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    frontend("--plot a.svg")
    picture = (tmp_path / "a.svg").read_text(encoding="utf-8")
    assert "-3 dB at 3.52 Hz" in picture
    with pytest.raises(PulsemeterError, match="exists already"):
        frontend("--preset chong --plot a.svg")
    assert (tmp_path / "a.svg").read_text(encoding="utf-8") == picture


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("--preset nobody", "Choose from langereis"),
        ("--preset webster --r1 1k", "Its parts are --r0, --c0"),
        ("--r1 1k --r1 2k --r1 3k", "given 3 times"),
        ("--supply 1V", "cannot light"),
        ("--plot a.doc", ".png"),
    ],
)
def test_mistakes_are_named(line, words):
    with pytest.raises(PulsemeterError, match=words):
        frontend(line)


def test_a_mistake_is_one_line():
    assert "--c2: '68' is 68 F" in error_of(pulsemeter("frontend", "--c2", "68"))


def test_a_code_page_with_no_omega_gets_ohms():
    run = pulsemeter("frontend", text=False, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "R0 47 kohm, C0 2.2 µF" in run.stdout.decode("cp1252")
