import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pulsemeter_tools.board import config
from pulsemeter_tools.board.resources import BOARDS
from pulsemeter_tools.model.errors import PulsemeterError

PICO = (BOARDS / "pico.toml").read_text(encoding="utf-8")


def analog(**keys):
    return {"sensors": {"analog": keys}}


@pytest.mark.parametrize("board", config.built_in_boards())
def test_every_sensor_of_every_built_in_board_passes(board):
    table = config._read(BOARDS / f"{board}.toml")
    assert table["sensors"]
    all_on = {"outputs": {name: {"enabled": True} for name in table["outputs"]}}
    for sensor in table["sensors"]:
        loaded = json.loads(json.dumps(config.load(board, sensor, all_on).config))
        assert list(loaded["sensors"]) == [sensor]


def switched_on(output, **keys):
    return {"outputs": {output: {"enabled": True, **keys}}}


@pytest.mark.parametrize(
    ("board", "changes", "message"),
    [
        ("pico", switched_on("ble"), "needs a radio.*pico_w"),
        ("pico2", switched_on("ble"), "needs a radio"),
        ("pico_w", switched_on("led", led_pin=25), "pin 25 is reserved"),
        ("pico_w", switched_on("battery", battery_pin=29), "pin 29 is reserved"),
        ("pico_w", switched_on("button", button_pin="LED"), "does not exist"),
        ("esp32", switched_on("led", led_pin="LED"), "does not exist"),
        ("esp32", switched_on("led", led_pin=6), "does not exist"),
        ("esp32", switched_on("led", led_pin=39), "input only"),
        ("esp32", analog(adc_pins=[25]), "no ADC"),
        ("esp32", {"uart": {"id": 0}}, "uart.id is 0"),
        ("esp32_c3", switched_on("led", led_pin=19), "reserved"),
        ("feather_nrf52840", switched_on("watchdog"), "cannot serve watchdog"),
        ("feather_nrf52840", {"sensor": "led_led"}, "cannot serve led_led.*PIO"),
    ],
)
def test_what_a_board_lacks_is_refused(board, changes, message):
    with pytest.raises(PulsemeterError, match=f"^{board}.toml: .*{message}"):
        config.load(board, changes=changes)


def test_a_file_may_extend_a_built_in_board(tmp_path):
    path = tmp_path / "mine.toml"
    path.write_text('extends = "esp32_c3"\n[sensors.analog]\nadc_pins = [3]')
    mine, theirs = config.load(path), config.load("esp32_c3", changes=analog(adc_pins=[3]))
    assert (mine.config, mine.detect) == (theirs.config, [])
    for base, message in [('"pcio"', "Did you mean pico"), ("3", "text in quotes")]:
        path.write_text(f"extends = {base}")
        with pytest.raises(PulsemeterError, match=f"^mine.toml: .*{message}"):
            config.load(path)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (analog(adc_pins=[26, 9]), r"sensors.analog.adc_pins: pin 9 has no ADC"),
        (analog(adc_pins=[26, 26]), r"pin 26 is used twice"),
        (analog(adc_pins=[26, 77]), r"pin 77 does not exist"),
        (analog(adc_pins=[]), r"adc_pins is \[\], but must be a list of 1 to 8"),
        (analog(adc_pins=26), r"adc_pins is 26, but must be a list"),
        (analog(adc_pin=[26]), r"unknown key sensors.analog.adc_pin. Did you mean adc_pins"),
        ({"outputs": {"led": {"led_pin": 0}}}, r"pin 0 is used twice: by outputs.led.* and uart"),
        ({"outputs": {"led": {"led_pin": 23}}}, r"led_pin: pin 23 is reserved"),
        ({"outputs": {"led": {"led_pin": "GP5"}}}, r"'GP5' does not exist.*no quotes"),
        ({"outputs": {"led": {"led_pin": True}}}, r"must be a pin number"),
        ({"outputs": {"led": {"active_low": 1}}}, r"must be false or true"),
        ({"outputs": {"lde": {}}}, r"unknown table outputs.lde. Did you mean led"),
        ({"outputs": {"serial": {"enabled": False}}}, r"cannot be switched off"),
        ({"sensors": {"comparator": {"edges": 1}}}, r"unknown key sensors.comparator.edges"),
        (
            {"sensor": "comparator", "sensors": {"comparator": {"edge_pins": [2]}}},
            r"must list the same number of channels",
        ),
        ({"sensor": "ecg"}, r"unknown sensor ecg. Known: .*analog"),
        ({"uart": {"tx_pin": 8}}, r"uart.tx_pin: pin 8 cannot serve uart 0"),
        ({"uart": {"id": 2}}, r"uart.id is 2"),
        ({"window_s": 301}, r"window_s is 301, but must be a whole number from 30 to 300"),
        ({"Window_S": 60}, r"Did you mean window_s"),
        ({"name": "x" * 41}, r"name is too long"),
        ({"name": "Zo\N{REPLACEMENT CHARACTER}"}, r"save the file as UTF-8"),
        ({"version": 2}, r"needs a newer pulsemeter"),
    ],
)
def test_a_wrong_file_is_refused_by_name(changes, message):
    with pytest.raises(PulsemeterError, match=f"^pico.toml: .*{message}"):
        config.load("pico", changes=changes)


def test_a_pin_is_free_when_its_user_is_off():
    changes = {"outputs": {"led": {"led_pin": 2}}}
    assert config.load("pico", "analog", changes).config["outputs"]["led"]["led_pin"] == 2
    with pytest.raises(PulsemeterError, match="used twice"):
        config.load("pico", "comparator", changes)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_opens_as_any_editor_saves_it(encoding, line_end, tmp_path):
    path = tmp_path / "my board.toml"
    path.write_text("# 2.2 µF\n" + PICO, encoding=encoding, newline=line_end)
    assert config.load(path) == config.load("pico")


def test_a_missing_key_a_syntax_error_and_a_missing_file_are_named(tmp_path):
    path = tmp_path / "b.toml"
    for text, message in [
        (PICO.replace("chip =", "#"), "chip is missing"),
        ("a = ", "b.toml: "),
        ("a = " + "[" * 2000, "b.toml: "),
        ("a = " + "9" * 5000, "b.toml: "),
    ]:
        path.write_text(text, encoding="utf-8")
        with pytest.raises(PulsemeterError, match=message):
            config.load(path)
    with pytest.raises(PulsemeterError, match=r"no board or file 'pico3'.*pico"):
        config.load("pico3")


KEYS = st.sampled_from(
    sorted(set(re.findall(r"(?m)^\w+", PICO.replace(".", "\n").replace("[", ""))))
)
VALUES = st.recursive(
    st.integers(-1, 30) | st.booleans() | st.floats() | KEYS,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=2),
    max_leaves=4,
)


@given(st.dictionaries(KEYS, VALUES, min_size=1, max_size=2))
def test_any_change_is_either_refused_in_one_line_or_fit_for_the_board(changes):
    try:
        loaded = config.load("pico", changes=changes).config
    except PulsemeterError as error:
        loaded = {"refusal": str(error)}
    assert "\\n" not in json.dumps(loaded, allow_nan=False)
